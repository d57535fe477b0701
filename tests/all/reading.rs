//! Input that is easily misread: each is understood whole, left out and counted, or refused with its cause.

use serde_json::Value;
use svj::files::Reader;
use svj::{Contract, Model, Pricer};

use crate::common::command::{Ran, number, run};
use crate::common::{assert_close, project_file};

const PRICE: &str = "--model black-scholes --params V0=0.04 --json";

fn fit(file: &str, flags: &str) -> Ran {
    run(&format!("calibrate @tests/files/reading/{file} --model black-scholes --json {flags}"), "")
}

fn fit_text(text: &str, flags: &str) -> Ran {
    run(&format!("calibrate - --model black-scholes --json {flags}"), text)
}

fn price(book: &str, flags: &str) -> Ran {
    run(&format!("price - {PRICE} --spot 100 {flags}"), book)
}

fn volatility(saved: &Value) -> f64 {
    number(&saved["params"]["V0"]).sqrt()
}

#[track_caller]
fn assert_warns(ran: &Ran, words: Option<&str>) {
    let warnings: Vec<_> = ran.err.lines().filter(|line| line.starts_with("warning")).collect();
    let is_right = words.map_or(warnings.is_empty(), |words| warnings.concat().contains(words));
    assert!(ran.code == 0 && is_right, "wanted {words:?}: {}", ran.err);
}

/// Calls and puts at 20% and a rate of 3%, on a spot of 100, for these days to expiry.
fn chain(days: &[u32]) -> Vec<String> {
    let pricer = Pricer::new(Model::black_scholes(0.04).unwrap());
    let mut rows = vec!["type,strike,days,bid,ask,spot".to_owned()];
    for (days, strike) in days.iter().flat_map(|days| (18..=22).map(move |fifth| (days, 5 * fifth)))
    {
        for (side, option) in [("C", Contract::call as fn(_, _, _) -> _), ("P", Contract::put)] {
            let option =
                option(100.0, strike.into(), f64::from(*days) / 365.0).with_rates(0.03, 0.0);
            let middle = pricer.price(&option).unwrap();
            rows.push(format!(
                "{side},{strike},{days},{:.4},{:.4},100",
                middle - 0.01,
                middle + 0.01
            ));
        }
    }
    rows
}

#[test]
fn flawed_chains_give_their_volatilities() {
    let american = "--exercise american --rate 4.5%";
    for (file, flags, want, within, warning) in [
        ("days_one_short.csv", "--rate 4%", 0.25, 0.005, Some("the dates are used")),
        ("one_wild_price.csv", american, 0.3, 0.003, None),
        (
            "large_dividend.csv",
            &format!("{american} --cash-dividend 2026-02-07:8"),
            0.3,
            0.003,
            None,
        ),
        ("row_without_strike.csv", "--date 2026-02-02", 0.2, 0.002, None),
        ("stale_wings.csv", "--rate 6%", 0.3, 0.004, None),
        ("cells_beside_table.xlsx", "", 0.2, 0.002, None),
        ("no_bids.csv", "--rate 3% --column price=lastPrice", 0.2, 0.003, None),
        ("near_tickers.csv", "--underlying C --exercise european", 0.3, 0.0015, None),
        ("near_tickers.csv", "--underlying C", 0.3, 0.0015, Some("look American")),
    ] {
        let ran = fit(file, flags);
        assert_warns(&ran, warning);
        let saved = ran.json();
        assert_close(volatility(&saved), want, within, file);
        assert_close(number(&saved["market"]["expiries"][0]["atm_vol"]), want, 0.005, file);
    }
    assert_warns(&fit("vol_is_volume.csv", "--maturity 18d --rate 3%"), None);
    let unnamed =
        std::fs::read_to_string(project_file("tests/files/markets/american_with_dividend.csv"))
            .unwrap();
    let with_bids: Vec<_> = unnamed
        .lines()
        .filter(|line| !line.contains(",0.0,") && !line.contains(",-0.0,"))
        .collect();
    assert_warns(&fit_text(&unnamed, american), Some("--cash-dividend"));
    fit_text(&with_bids.join("\n"), &format!("{american} --strict")).fails(1, "--cash-dividend");
}

#[test]
fn what_cannot_be_known_is_asked_for() {
    fit("closing_prices.csv", "").fails(1, "--rate");
    fit("no_bids.csv", "--rate 3%").fails(1, "--column price=");
    fit("near_tickers.csv", "").fails(1, "2 underlyings (C, CP)");
    for (book, words) in [
        ("symbol\nNIFTY-Mar2025-23750-PE\nC\n", "no header"),
        ("symbol\nAAPL260320C00250000\nNIFTY-Mar2025-23750-PE\n", "beyond doubt"),
        ("symbol\nAAPL260320C00250000\nAAPL260320C250000\n", "beyond doubt"),
        ("type,strike,expiry\nC,100,260320\n", "YYYY-MM-DD"),
        ("type,strike,expiry\nC,100,2026-03-20\nC,100,Mar 20 (45 days)\n", "not a date"),
        ("type,strike,expiry\nC,100,2026-03-20\nC,100,2026-03-20 15:30 IST\n", "Asia/Kolkata"),
        ("cp flag of it,strike,T\nC,100,1\n", "--column type="),
        ("[{\"strike\": 100}]", "JSON"),
        ("PAR1\0\0", "Parquet"),
    ] {
        price(book, "--date 2026-03-02").fails(1, words);
    }
    run(&format!("price @tests/files/reading/percent_strike.xlsx {PRICE} --spot 100"), "")
        .fails(1, "a percentage");
    let ran =
        run(&format!("price @tests/files/reading/literal_percent.xlsx {PRICE} --spot 100"), "");
    assert_eq!(number(&ran.json()[0]["rate"]), 0.001);
    assert_eq!(
        number(&price("symbol\nUS.AAPL260320C250000\n", "--date 2026-03-02").json()[0]["strike"]),
        250.0
    );
}

/// Each row in turn gets each flaw.
#[test]
fn one_bad_row_neither_stops_a_fit_nor_steers_it() {
    let clean = chain(&[91, 182]);
    let times = |factor: f64| move |cell: &str| (factor * cell.parse::<f64>().unwrap()).to_string();
    type Flaw<'a> = (&'a [usize], &'a dyn Fn(&str) -> String);
    let flaws: [Flaw; 7] = [
        (&[0], &|_| "XX".into()),
        (&[1], &|_| String::new()),
        (&[1], &|_| "0".into()),
        (&[2], &|_| "soon".into()),
        (&[3, 4], &|_| "-999".into()),
        (&[3, 4], &times(10.0)),
        (&[5], &|_| "100,5".into()),
    ];
    for (row, (columns, change)) in (1..clean.len()).flat_map(|row| flaws.map(|flaw| (row, flaw))) {
        let (mut rows, mut notes) = (clean.clone(), Vec::new());
        let cells = clean[row].split(',').enumerate();
        let cells = cells.map(
            |(column, cell)| if columns.contains(&column) { change(cell) } else { cell.into() },
        );
        rows[row] = cells.collect::<Vec<_>>().join(",");
        let chain = Reader::new().chain(rows.join("\n").as_bytes(), &mut notes).expect(&rows[row]);
        assert!(
            !chain.lines.contains(&(row + 1)) && chain.quotes.len() >= 9,
            "{}: {notes:?}",
            rows[row]
        );
        for expiry in &chain.market.expiries {
            assert_close(expiry.forward, 100.0 * (0.03 * expiry.maturity).exp(), 0.01, &rows[row]);
            assert_close(expiry.atm_volatility, 0.2, 0.002, &rows[row]);
        }
    }
    let codes =
        "strike,days,volatility\n90,30,27.1\n95,30,-999.0\n100,30,24.0\n105,30,23\n110,30,22.5\n";
    assert_eq!(fit_text(codes, "--rate 3% --dividend 0 --spot 100").json()["left_out"], 1);
}

#[test]
fn many_bad_rows_or_a_heading_that_matters_stop_a_fit() {
    let text = chain(&[91]).join("\n");
    fit_text(&text.replace("\nP,", "\nV,"), "").fails(1, "line 3, column 1 (type)");
    let undated = text
        .replace(",days", "")
        .replace(",91,", ",")
        .replace("\nC,105", "\n20 MAR 26 (46) 100\nC,105");
    fit_text(&undated, "--maturity 91d").fails(1, "heading of another expiry");
}

#[test]
fn strict_stops_at_a_repair_an_assumption_or_a_bad_cell() {
    let text = chain(&[91, 182]).join("\n");
    assert_warns(&fit_text(&text, "--strict"), None);
    let swapped = text.replace("\nC,", "\nput,").replace("\nP,", "\ncall,");
    for (text, words) in [(swapped, "swapped"), (text.replacen("C,95", "C,9S", 1), "9S")] {
        assert_warns(&fit_text(&text, ""), Some(words));
        fit_text(&text, "--strict").fails(1, words);
    }
    price("type,strike,T,spot\nC,100,1,101\n", "--strict").fails(1, "contradicts");
}

/// Puts that are worth at least their payoffs, under no name that gives them away.
#[test]
fn american_prices_show_in_parity() {
    assert_warns(&fit("one_wild_price.csv", "--rate 4.5%"), Some("look American"));
}

#[test]
fn hours_and_zones_count() {
    let timed = |expiry: &str| format!("type,strike,expiry\nC,100,{expiry}\n");
    let stamped = |name: &str, time: &str| format!("symbol,date\n{name},{time}\n");
    let share = "QRS260320C00100000";
    for (book, flags, hours, warning) in [
        (timed("2026-03-20 4:00 p.m."), "--date 2026-03-19T16:00", 24.0, None),
        (timed("2026-03-20 16:00 US/Eastern"), "--date 2026-03-20T12:00Z", 8.0, None),
        (timed("2026-03-20 16:00"), "--date 2026-03-20T00:00", 16.0, None),
        (
            timed("2026-03-20"),
            "--date 2026-03-20T12:00Z --expiry-time 17:30Europe/Berlin",
            4.5,
            None,
        ),
        (timed("2026-03-20"), "--date 2026-03-19T12:00Z", 24.0, Some("--expiry-time")),
        (stamped("BTC-7APR25-100-C", "2025-04-06 20:00 ET"), "", 8.0, None),
        (stamped("BTC-7APR25-100-C", "2025-04-07 00:00:00Z"), "", 8.0, None),
        (stamped(share, "2026-03-19T14:00:00Z"), "", 30.0, None),
        (stamped(share, "1774018800"), "", 5.0, None),
        (stamped(share, "2026-03-20T15:00:00Z"), "--expiry-time 20:00", 5.0, Some("16:00 ET")),
        (stamped(share, "2026-03-18T00:00:00-04:00"), "", 48.0, None),
        (stamped(share, "2026-03-18T00:00:00"), "", 48.0, None),
        ("symbol\nSPXW260320C00100000\n".into(), "--date 2026-03-20T04:00+09:00", 25.0, None),
        ("type,strike\nC,100\n".into(), "--date 2026-03-02 --maturity 2026-03-20", 432.0, None),
    ] {
        let ran = price(&book, flags);
        assert_warns(&ran, warning);
        assert_close(
            8760.0 * number(&ran.json()[0]["maturity"]),
            hours,
            1e-6,
            format_args!("{book} {flags}"),
        );
    }
    let one = run(
        &format!(
            "price {PRICE} --spot 100 --type put --strike 100 --date 2026-03-02 --maturity 2027-03-02"
        ),
        "",
    );
    assert_eq!(number(&one.json()["maturity"]), 1.0);
}

/// A dividend on the expiry's day only raises the strike. One on the next day does nothing.
#[test]
fn a_dividend_is_paid_by_its_calendar_day_on_any_clock() {
    let pricer = Pricer::new(Model::black_scholes(0.04).unwrap());
    for (book, flags) in [
        ("type,strike,expiry,date\nput,100,2026-03-20,2026-03-13T00:00:00.000000\n", ""),
        ("type,strike,expiry\nput,100,2026-03-20 16:00\n", "--date 2026-02-02T16:15"),
        ("type,strike,expiry\nput,100,2026-03-20 23:00\n", "--date 2026-02-02T01:00"),
        ("type,strike,T\nput,100,0.126\n", "--date 2026-02-02"),
        ("symbol\nSPX260320P00100000\n", "--date 2026-03-16"),
        ("symbol\nSPY260320P00100000\n", "--date 2026-03-17T04:00+09:00"),
    ] {
        for (day, strike) in [(20, 102.0), (21, 100.0)] {
            let rows = price(book, &format!("{flags} --cash-dividend 2026-03-{day}:2")).json();
            let want =
                pricer.price(&Contract::put(100.0, strike, number(&rows[0]["maturity"]))).unwrap();
            assert_close(
                number(&rows[0]["price"]),
                want,
                2e-3,
                format_args!("{book} {flags} {day}"),
            );
        }
    }
}

#[test]
fn atmf_is_at_the_forward() {
    let smile = "spot,tenor,ATMF,rr25,bf25,rd,rf\n1.25,1Y,20,-1,0.4,3%,1%\n";
    let saved = fit_text(smile, "").json();
    assert_close(number(&saved["quotes"][0]["strike"]), 1.25 * 0.02_f64.exp(), 1e-12, "the strike");
}

#[test]
fn a_unit_in_a_title_is_never_dropped() {
    let unit = "gives a unit that svj does not convert";
    for book in [
        "type,strike (%),years\ncall,90,1\n",
        "type,strike (cents),years\ncall,9000,1\n",
        "type,strike,time to expiry (hours)\ncall,90,4\n",
        "type,strike,maturity (trading days)\ncall,90,252\n",
        "type,strike,years,rate (bp)\ncall,90,1,15\n",
    ] {
        price(book, "").fails(1, unit);
    }
    let plain = price("type,strike,years\ncall,90,1\n", "").json();
    let titled = price("type,strike (USD),maturity (years)\ncall,90,1\n", "").json();
    assert_eq!(titled[0]["price"], plain[0]["price"]);

    let curve = |text: &str| {
        Reader::new()
            .with("strict", "true")
            .unwrap()
            .with_rate_curve(text.as_bytes(), &mut Vec::new())
            .err()
    };
    assert!(
        curve("tenor,rate (bp)\n6M,15\n1Y,18\n").is_some_and(|own| own.to_string().contains(unit))
    );
    assert!(
        curve("tenor,rate\n6M,4.1\n1Y,0.042\n2Y,4.3\n")
            .is_some_and(|own| own.to_string().contains("another unit"))
    );
    assert!(curve("tenor,rate (%)\n6M,-0.3\n1Y,0.002\n2Y,0.4\n").is_none());
}

#[test]
fn a_column_that_is_outweighed_or_unread_draws_a_warning() {
    let named = "symbol,type,strike,years\nAAPL260320C00110000,put,110,1\n";
    assert_warns(&price(named, ""), Some("has another type or strike than its columns"));
    assert_warns(&price(&named.replace("put", "call"), ""), None);
    for (title, cell) in
        [("fixing", "90"), ("average so far", "90"), ("cap", "5"), ("monitoring", "12")]
    {
        let book = format!(
            "payoff,type,strike,years,dates,{title}\ngeometric-asian,call,100,1,4,{cell}\n"
        );
        assert_warns(&price(&book, ""), Some(&format!("the column {title} is not read")));
    }
}

#[test]
fn a_slipped_point_in_a_price_or_a_spot_is_left_out() {
    let rows = chain(&[91, 182]);
    let slips = [
        ("P,95,182,", 3..5, 0.1, "out of all proportion"),
        ("C,105,91,", 3..5, 0.1, "out of all proportion"),
        ("C,105,182,", 5..6, 10.0, "far from the other spots"),
    ];
    for (start, columns, factor, cause) in slips {
        let (mut rows, line) =
            (rows.clone(), rows.iter().position(|row| row.starts_with(start)).unwrap());
        let mut cells: Vec<_> = rows[line].split(',').map(str::to_owned).collect();
        for cell in &mut cells[columns] {
            *cell = format!("{:.5}", factor * cell.parse::<f64>().unwrap());
        }
        rows[line] = cells.join(",");
        let ran = fit_text(&rows.join("\n"), "");
        assert_close(volatility(&ran.json()), 0.2, 1e-4, start);
        let names_it =
            |note: &str| note.contains(cause) && note.contains(&format!("line {}", line + 1));
        assert!(ran.err.lines().any(names_it), "{}", ran.err);
    }
}
