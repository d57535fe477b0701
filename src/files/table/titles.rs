//! What a column can hold, and the titles that people and vendors give it.
//!
//! A title is written here as its [`key`](crate::files::text::key): in lower case, without spaces
//! or punctuation. To know another vendor's, add it to a list.

use anyhow::{Context, Result};

use super::Named;
use crate::files::text::key;

/// What a column can hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Type,
    /// True for a call.
    IsCall,
    /// A contract's name, which holds its type, strike and expiry.
    Symbol,
    /// The name of the underlying, and that of the class of options on it.
    Underlying,
    Root,
    Spot,
    Forward,
    Strike,
    /// The strike over the spot or the forward, or the logarithm of that.
    Moneyness,
    /// The time to expiry. A column of dates under such a title becomes `Expiry`.
    Maturity,
    Expiry,
    /// AM or PM, for settlement at the open or at the close.
    Settlement,
    /// The valuation date, and its time of day if that stands apart.
    Date,
    Clock,
    /// When the quote was made or when the option was listed. Its cells tell which.
    Created,
    Rate,
    Discount,
    Dividend,
    Price,
    Bid,
    Ask,
    Last,
    LastTrade,
    Vol,
    BidVol,
    AskVol,
    Weight,
    /// How many of a trade are held.
    Quantity,
    /// A barrier's terms, as in `svj barrier`.
    Kind,
    Barrier,
    Rebate,
    Monitoring,
    /// A currency's smile. The number is a delta in percent, which is negative for a put.
    AtTheMoney,
    RiskReversal(i8),
    Butterfly(i8),
    VolAtDelta(i8),
}

use Field::*;

/// The titles of each field. Of two columns for one field, the one named earlier here is used.
pub(super) const TITLES: [(Field, &str); 32] = [
    (
        Type,
        "optiontype type callput putcall cp pc cpflag right phi side kind flag option optiontyp contracttype putcallflag putcallind optntp payoff",
    ),
    (IsCall, "iscall call"),
    (
        Symbol,
        "contractsymbol optionsymbol contractname contract instrumentname optionroot optionticker instid symbol instrument security",
    ),
    (
        Underlying,
        "underlyingsymbol underlyingticker underlyingname ticker tckrsymb secid currencypair ccypair pair basecurrency",
    ),
    (Root, "root"),
    (
        Spot,
        "spot spotprice st0 s0 s underlyingprice underlyinglast stockprice underlying activeunderlyingprice \
         stockpriceclose underlyingclose underlyingvalue underlyingmid indexprice indexlevel spotrate fxspot stkpx undrlygpric index",
    ),
    (
        Forward,
        "forward forwardprice fwd fwdprice futuresprice futureprice futprice underlyingfuture underlyingfutures \
         futures future fut f f0 fwdpx",
    ),
    (Strike, "strike strikeprice strikes exerciseprice k strikepr strikeprc strkpric"),
    (
        Moneyness,
        "logmoneyness logstrike logforwardmoneyness lnkf logkf forwardmoneyness fwdmoneyness kf moneyness relativestrike ks",
    ),
    (
        Maturity,
        "years yearstoexpiry yearstomaturity yearfraction t tau days dte daystoexpiry daystoexpiration daystomaturity \
         months timetomaturity timetoexpiry timetoexpiration ttm tte yte maturity maturities tenor term expiry expiries \
         expiration expirydate expirationdate maturitydate expiredate expdate exdate exp optionexpiration expirydt expirdate xprydt \
         expirationtimestamp expireunix time",
    ),
    (Settlement, "amsettlement settlementtype settlementtime ampm"),
    (
        Date,
        "valuationdate quotereadtime quotedatetime quotedate pricingdate asofdate asof tradedate date datadate traddt \
         quoteunixtime timestamp datetime ts",
    ),
    (Clock, "quotetime"),
    (Created, "creationtimestamp"),
    (
        Rate,
        "rate r interestrate riskfreerate riskfree zerorate rf interest irate rdom rd domesticrate ratedom",
    ),
    (Discount, "discountfactor discount df"),
    (
        Dividend,
        "dividend dividendyield divid divyield dividends div q yield dividendrate divrate rfor foreignrate ratefor",
    ),
    (
        Price,
        "markprice mid midprice price marketprice optionprice premium mark value quote midpoint meanprice",
    ),
    (Bid, "bid bidprice bestbid bestbidprice bidpx"),
    (Ask, "ask askprice offer bestask bestoffer bestaskprice askpx"),
    (
        Last,
        "settle settlement close last lastprice lastsale ltp settleprice settlementprice closeprice cfclose \
         sttlmpric clspric",
    ),
    (LastTrade, "lasttradedate lasttrade cfdate"),
    (
        Vol,
        "impliedvol impliedvolatility implvol implvolatility impvol impvolt ivol iv midiv midvol marketvol markiv markvol midimpvol \
         volmid ivmid volatility sigma vol",
    ),
    (BidVol, "bidvol bidiv ivbid volbid bidimpvol"),
    (AskVol, "askvol askiv ivask volask askimpvol"),
    (Weight, "weight weights w"),
    (Quantity, "quantity qty"),
    (Kind, "barrierkind barriertype"),
    (Barrier, "barrier barrierlevel"),
    (Rebate, "rebate"),
    (Monitoring, "monitoring"),
    (AtTheMoney, "atmvol atm atmf atmvolatility volatm atmiv dns"),
];

/// What may follow a title and say its unit.
pub(super) const UNITS: &str = "pct percent indays inyears days years yrs months weeks";
/// Words of a title that give a unit which svj does not convert: of time, of a rate or a volatility, and of an amount.
pub(super) const OTHER_TIME_UNITS: &str = "hour hours hr hrs minute minutes min mins second seconds sec secs trading business working bd bdays quarters";
pub(super) const OTHER_RATE_UNITS: &str = "bp bps basis";
pub(super) const OTHER_AMOUNT_UNITS: &str =
    "bp bps cents pence paise pips ticks 000 000s thousands millions mm mn x100 x1000 pct percent";
/// What may follow a title and name one of a day's snapshots, the better one first.
pub(super) const SNAPSHOTS: &str = "1545 eod";

/// What stands beside the number in the title of a currency's quote, as in "25D RR".
type AtDelta = fn(i8) -> Field;
pub(super) const AT_DELTA: [(AtDelta, &str); 4] = [
    (RiskReversal, "rr riskreversal"),
    (Butterfly, "bf fly butterfly str strangle"),
    (VolAtDelta, "c call"),
    (|delta| VolAtDelta(-delta), "p put"),
];

pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

impl Named for Field {
    const NAMES: &[(&str, Self)] = &[
        ("type", Type),
        ("symbol", Symbol),
        ("underlying", Underlying),
        ("spot", Spot),
        ("forward", Forward),
        ("strike", Strike),
        ("maturity", Maturity),
        ("date", Date),
        ("rate", Rate),
        ("dividend", Dividend),
        ("price", Price),
        ("bid", Bid),
        ("ask", Ask),
        ("last", Last),
        ("last-trade", LastTrade),
        ("vol", Vol),
        ("bid-vol", BidVol),
        ("ask-vol", AskVol),
        ("weight", Weight),
        ("quantity", Quantity),
        ("kind", Kind),
        ("barrier", Barrier),
        ("rebate", Rebate),
        ("monitoring", Monitoring),
    ];
}

impl std::fmt::Display for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            IsCall => "type",
            Moneyness => "strike",
            Expiry => "maturity",
            Clock => "date",
            Discount => "discount",
            AtTheMoney | VolAtDelta(_) => "vol",
            RiskReversal(_) => "risk reversal",
            Butterfly(_) => "butterfly",
            named => named.name(),
        })
    }
}

impl Field {
    /// Reads `field=title`.
    pub fn assignment(text: &str) -> Result<(Self, String)> {
        let parsed = text
            .split_once('=')
            .and_then(|(field, title)| Some((Self::named(field).ok()?, key(title))));
        parsed.with_context(|| {
            format!("write FIELD=HEADER, where FIELD is one of {}", Self::choices())
        })
    }

    /// Whether a call and a put of one strike each have their own.
    pub(super) fn is_quoted(self) -> bool {
        matches!(
            self,
            Price | Bid | Ask | Last | LastTrade | Vol | BidVol | AskVol | Weight | Quantity
        )
    }
}
