//! Cells that say that an option is not a plain European one.

use super::number;
use super::titles::is_among;
use crate::files::text::key;
use crate::market::Term::{self, *};

/// Each term, with the pieces of a title or a cell that name it.
const PIECES: [(Term, &str); 8] = [
    (American, "american earlyexercise"),
    (Bermudan, "bermud exercisedates"),
    (Rebate, "rebate"),
    (Barrier, "barrier knock touch upandout upandin downandout downandin upout downout"),
    (Digital, "digital binary ornothing"),
    (Asian, "asian averaging averagetype averagestrike averagerate fixings"),
    (
        CashDividend,
        "cashdiv divcash dividendcash dividendscash discretediv divamount divamt dividendamount dividendamt \
         dividendpershare dividenddate divdate exdiv dividendtime dividendschedule",
    ),
    (
        Exotic,
        "lookback cliquet chooser autocall quanto forwardstart varianceswap volatilityswap exotic",
    ),
];
/// The same for names that are too short to be looked for inside others.
const SHORT: [(Term, &str); 3] = [
    (Barrier, "ko ki dko dnt rko kolevel kilevel kotype upin downin trigger triggerlevel"),
    (American, "amer"),
    (CashDividend, "dps"),
];
/// What stands in a term's column for a row that does not have the term.
const ABSENT: &str =
    "no n false f off nil vanilla plain plainvanilla standard regular european nobarrier";
const STYLE_TITLES: &str = "style exercise exercisestyle exercisetype exstyle extype exerstyle optionstyle \
    optstyle exercisekind ae ea ameur americaneuropean europeanamerican";
/// The ends of the titles of columns that describe the contract in words.
const DESCRIBING: &str =
    "type kind product payoff instrument structure class category flavor flavour feature terms";
/// The ends of the titles of columns in which "American" or "Asian" is a name or a place.
const NAMING: &str = "name company underlying issuer ticker symbol region market desk session book exchange sector client";

/// The term that a title or a cell names, given its [`key`].
fn named(text: &str) -> Option<Term> {
    // An American barrier option is first of all a barrier option.
    let inside = PIECES
        .iter()
        .cycle()
        .skip(1)
        .take(PIECES.len())
        .find(|(_, pieces)| pieces.split(' ').any(|piece| text.contains(piece)));
    inside.or_else(|| SHORT.iter().find(|(_, words)| is_among(text, words))).map(|found| found.0)
}

/// Whether a cell says in words that its row does not have a term.
pub(super) fn says_no(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && is_among(&key(cell), ABSENT)
}

/// Whether a cell says that its row has a barrier, and nothing more.
pub(super) fn says_only_barrier(cell: &str) -> bool {
    is_among(&key(cell), "barrier barrieroption")
}

/// Whether a cell such as "Asian call" says no more than a payoff's name does.
pub(super) fn says_only(cell: &str, payoff: &str) -> bool {
    let word =
        ["call", "put", "option"].iter().fold(key(cell), |word, part| word.replace(part, ""));
    key(payoff).contains(&word)
}

/// How the cells of one column can speak of terms.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// The title names a term, which a row has unless its cell is empty, zero or a "no".
    Titled(Term),
    /// Cells name the style of exercise.
    Style,
    /// Cells say whether the option is European.
    IsEuropean,
    /// Cells describe the contract, as in "digital call".
    Description,
    /// Cells are yields, unless they have a currency.
    Yield,
    /// Cells may be anything, so only one that is nothing but a term counts.
    Unknown,
    /// Cells are names or places.
    Name,
}

impl Meaning {
    pub fn of(title: &str) -> Self {
        let word = key(title);
        let ends_with = |ends: &str| ends.split(' ').any(|end| word.ends_with(end));
        let is_dividend = word.starts_with("div");
        if is_among(&word, STYLE_TITLES) {
            Self::Style
        } else if is_among(&word, "european iseuropean") {
            Self::IsEuropean
        } else if let Some(term) = named(&word) {
            Self::Titled(term)
        } else if is_dividend && number::has_currency(title) {
            Self::Titled(CashDividend)
        } else if is_dividend {
            Self::Yield
        } else if ends_with(NAMING) {
            Self::Name
        } else if ends_with(DESCRIBING) {
            Self::Description
        } else {
            Self::Unknown
        }
    }

    pub fn term(self, cell: &str) -> Option<Term> {
        let is_number = || number::parse(cell).is_some();
        let is_absent = || says_no(cell) || number::parse(cell).is_some_and(|n| n.likely() == 0.0);
        match self {
            Self::Name => None,
            // Most cells are dealt with here, before any text is made of them.
            Self::Description
                if ["call", "put", "c", "p"].iter().any(|side| side.eq_ignore_ascii_case(cell)) =>
            {
                None
            }
            Self::Unknown if cell.ends_with(|c: char| c.is_ascii_digit()) => None,
            Self::Yield if number::is_plain(cell) => None,
            _ if number::is_missing(cell) => None,
            Self::Titled(term) => (!is_absent()).then_some(term),
            Self::IsEuropean => (is_absent() && key(cell) != "european").then_some(OtherStyle),
            Self::Yield => (number::has_currency(cell) && !is_absent()).then_some(CashDividend),
            Self::Style => match key(cell).as_str() {
                "e" | "eu" | "eur" | "euro" | "europe" => None,
                "a" | "am" | "us" => Some(American),
                "b" => Some(Bermudan),
                word if named(word).is_some() => named(word),
                // "Exercise" is also an old title for the strike, and "style" one for call or put.
                word if word.starts_with("europ") || is_among(word, "call put c p") => None,
                _ => (!is_absent() && (!is_number() || cell.len() == 1)).then_some(OtherStyle),
            },
            _ if cell.len() > 60 || !cell.contains(|c: char| c.is_ascii_alphabetic()) => None,
            Self::Description => named(&key(cell)),
            Self::Unknown => {
                let word = key(cell);
                let rest = ["call", "put", "option"].iter().find_map(|end| word.strip_suffix(end));
                let is_whole = |pieces: &str| is_among(&word, pieces);
                let whole = PIECES.iter().find(|(_, pieces)| is_whole(pieces)).map(|found| found.0);
                let knocks = is_whole("knockout knockin upin downin bermudan onetouch notouch");
                whole.or_else(|| named(rest.or(knocks.then_some(&word))?))
            }
        }
    }
}
