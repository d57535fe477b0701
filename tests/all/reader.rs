//! The command's reader, on files as people and spreadsheets save them.

use crate::common::assert_close;
use crate::common::command::{HESTON, Ran, number, run};
use serde_json::{Value, json};
use svj::{Contract, Model, Pricer};

fn price(flags: &str, file: impl AsRef<[u8]>) -> Ran {
    run(&format!("price - {HESTON} --json {flags}"), file)
}

/// The options that were read.
fn options(ran: &Ran) -> Value {
    let fields = |row: &Value| {
        json!(
            ["type", "spot", "strike", "maturity", "rate", "dividend"]
                .map(|name| row[name].clone())
        )
    };
    ran.json().as_array().unwrap().iter().map(fields).collect()
}

fn book(second_strike: f64) -> Value {
    json!([
        ["call", 1200.5, 1100.0, 0.2, 0.03, 0.01],
        ["put", 1200.5, second_strike, 1.0, 0.035, 0.01]
    ])
}

const PLAIN: &str = "type,spot,strike,maturity,rate,dividend\ncall,1200.5,1100,0.2,0.03,0.01\nput,1200.5,1300,1,0.035,0.01\n";

#[test]
fn every_spelling_of_a_book_gives_the_same_options() {
    let market = "--spot 1200.5 --dividend 1%";
    for (flags, text, note) in [
        ("", PLAIN, ""),
        ("", &PLAIN.replace("dividend", "dividend,").replace("0.01", "0.01,7"), ""),
        ("", &PLAIN.replace(',', "\t").replace('\n', "\r\n"), ""),
        ("", &PLAIN.replace(',', "   ").replace('\n', "\r"), ""),
        (
            "",
            &format!(
                "\u{feff}sep=;\nMy book\n\n{}\n;;;\n",
                PLAIN.replace(',', ";").replace('.', ",")
            ),
            "",
        ),
        ("", &format!("{PLAIN}Total,2401,2400,,,\nSource: my broker\n"), "skipped: 2"),
        (
            "",
            "Q (%);R;T;K;S;C/P\n1;3%;0,2;1.100;1.200,50 €;C\n1;3,5 %;1;1.300;1.200,50 €;P\n",
            "read as 1100",
        ),
        (
            market,
            "Strike Price,Days,Right,Rate\n\"$1,100.00\",73,C,3\n\"$1,300.00\",365,P,3.5\n",
            "read as percent",
        ),
        (
            market,
            "strike,maturity,type,rate\n1100,73,call,0.03\n1300,365,put,0.035\n",
            "read as days",
        ),
        (market, "strike,maturity,type,rate\n,days,,%\n1100,73,call,3\n1300,365,put,3.5\n", ""),
        (market, "strike,tenor,phi,r\n1100,73d,1,0.03\n1300,12M,-1,0.035\n", ""),
        (
            market,
            "date,expiry,strike,cp,r\n01/01/2026,03/15/2026,1100,c,0.03\n01/01/2026,01/01/2027,1300,p,0.035\n",
            "",
        ),
        (
            market,
            "Date:,2026-01-01\nexpiry,strike,cp,r\n15-Mar-26,1100,c,0.03\n1 January 2027,1300,p,0.035\n",
            "above the table",
        ),
        (
            &format!("{market} --date 2026-01-01"),
            "symbol,expiry,k,r\nX260315C01100000,46096,1100,0.03\nX270101P01300000,46388,1300,0.035\n",
            "",
        ),
        (
            &format!("{market} --column strike=Basis"),
            "Basis,T,type,r\n1100,0.2,c,0.03\n1300,1,p,0.035\n",
            "",
        ),
        (
            market,
            "strike  note  T    type  r\n1100          0.2  call  0.03\n1300    hi    1    put   0.035\n",
            "",
        ),
    ] {
        let ran = price(flags, text);
        assert_eq!(options(&ran), book(1300.0), "{text}");
        assert!(
            ran.err.contains(note) && ran.err.is_empty() == note.is_empty(),
            "{text}\n{}",
            ran.err
        );
    }
}

#[test]
fn encodings_and_workbooks_are_read() {
    let marked = format!("\u{feff}{PLAIN}");
    for bytes in [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        PLAIN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"Soci\xe9t\xe9\n", PLAIN.as_bytes()].concat(),
    ] {
        assert_eq!(options(&price("", bytes)), book(1300.0));
    }
    let workbook = std::fs::read(crate::common::project_file("tests/files/book.xlsx")).unwrap();
    assert_eq!(options(&price("", &workbook)), book(1.234));
    price("", &workbook[..900]).fails(1, "damaged");
    price("--sheet Other", &workbook).fails(1, "Notes, Book");
}

#[test]
fn an_unclear_file_is_refused_with_its_place_and_the_flag() {
    for (text, words) in [
        (
            "strike,maturity\n100,7\n100,14\n",
            "line 3, column 2 (maturity): \"14\": the column runs from 7 to 14, so its unit is unclear: give --time-unit",
        ),
        ("strike,expiry,date\n100,03/04/2026,01/02/2026\n", "--date-order"),
        ("strike,expiry\n100,2026-04-03\n", "--date YYYY-MM-DD"),
        (
            "strike;years\n1.234;1\n",
            "line 2, column 1 (strike): \"1.234\": is that a thousand or about one? Give --decimal",
        ),
        (
            "strike;T\n100;0,5\n100;0.25\n",
            "line 3, column 2 (maturity): \"0.25\": its decimal mark",
        ),
        ("strike,T,rate\n100,0.5,0.5\n", "--rate-unit"),
        ("strike,T,rate,dividend\n100,0.5,0.03,1.5\n", "--rate-unit"),
        ("strike,T\n1,100,0.5\n", "line 2: it has 3 cells"),
        ("strike,T\n\n\n100,0.5\n,0.5\n", "line 5, column 1 (strike): \"\": the value is missing"),
        ("strike,T\n100,0.5\n10O,0.5\n", "line 3, column 1 (strike): \"10O\": it is not a number"),
        ("strike,T,note\n100,0.5,\"open\n110,0.5,\n", "line 2: a quotation mark"),
        ("strike,T,strike\n100,0.5,110\n", "columns 1 and 3 are both strike"),
        ("strike T rate\n100 0.25\n", "line 2 has fewer cells"),
        ("strike,T\n", "no rows"),
        ("1,2\n3,4\n", "no header"),
        ("", "standard input: it is empty"),
        ("strike", "header on line 1"),
    ] {
        price("--spot 100 --type call", text).fails(1, words);
    }
    let gap = "strike,0.5,1,2\n,0.2,0.2,0.2\n100,0.2,0.2,0.2\n";
    run("calibrate - --model merton --spot 100 --rate 0", gap)
        .fails(1, "line 2, column 1 (strike)");
    run("calibrate - --model merton --spot 100 --rate 0", "strike,T,iv\n90,0.5,0.2\n100,0.5,20\n")
        .fails(1, "--vol-unit");
}

#[test]
fn the_grid_gives_the_fit_of_the_long_form() {
    let long = run("calibrate @data/dax_2008-03-03.csv --model heston --json", "").json();
    let grid = std::fs::read_to_string(crate::common::project_file("data/dax_2008-03-03_grid.csv"))
        .unwrap();
    for text in [grid.clone(), grid.replace(',', ";").replace('.', ",").replace("strike", "")] {
        let fit = run("calibrate - --model heston --json --spot 6689.95 --rate 0.03", text).json();
        assert_eq!(fit["quotes"].as_array().unwrap().len(), 140);
        for (name, value) in long["params"].as_object().unwrap() {
            assert_close(
                number(&fit["params"][name]),
                number(value),
                1e-5 * number(value).abs(),
                name,
            );
        }
    }
    for (label, bad, column) in [("0.0472", "", 2), ("0.0472", "soon", 2), ("0.3028", "#N/A", 5)] {
        run("calibrate - --model heston --spot 6689.95 --rate 0.03", grid.replacen(label, bad, 1))
            .fails(1, &format!("line 1, column {column}"));
    }
}

/// The bid and ask of each strike of a known model, at 73 and 365 days.
fn chain(row: impl Fn(u32, f64, [String; 2]) -> String) -> String {
    let pricer = Pricer::new(Model::heston(0.04, 2.0, 0.06, 0.7, -0.6).unwrap());
    let mut text = String::new();
    for (days, rate) in [(73, 0.02), (365, 0.04)] {
        for strike in (14..=26).map(|step| 5.0 * f64::from(step)) {
            let sides = [Contract::call, Contract::put].map(|option| {
                let price = pricer
                    .price(&option(100.0, strike, f64::from(days) / 365.0).with_rates(rate, 0.01))
                    .unwrap();
                format!("{:.9},{:.9}", (price - 0.01).max(0.0), price + 0.01)
            });
            text += &row(days, strike, sides);
        }
    }
    text
}

fn assert_recovered(fit: &Value) {
    for (name, want) in
        [("V0", 0.04), ("kappa", 2.0), ("theta", 0.06), ("sigmav", 0.7), ("rho", -0.6)]
    {
        assert_close(number(&fit["params"][name]), want, 1e-5, name);
    }
}

#[test]
fn an_exchanges_table_gives_its_spot_date_and_rates() {
    let head = "^XYZ (An Index),100.0,0.5\nJan 01 2026 @ 04:47 ET,Bid,99,Ask,101,Size,1x1,Vol,\n\
        Expiration Date,Calls,Last Sale,Bid,Ask,Vol,IV,Strike,Puts,Last Sale,Bid,Ask,Vol,IV\n";
    let rows = chain(|days, strike, [call, put]| {
        let expiry = if days == 73 { "03/15/2026" } else { "01/01/2027" };
        // One in-the-money quote is stale, which must not move the forward.
        let call = if strike == 90.0 { "30,31" } else { &call };
        format!("{expiry},XYZC,0,{call},7,0.3,{strike:.3},XYZP,0,{put},7,0.3\n")
    });
    let ran = run("calibrate - --model heston --json", head.to_owned() + &rows);
    assert_recovered(&ran.json());
    for note in
        ["rates run from 2% to 4%", "left out: no bid", "left out: in the money", "spot is taken"]
    {
        assert!(ran.err.contains(note), "{}", ran.err);
    }
}

#[test]
fn a_data_frame_loses_its_stale_and_broken_quotes() {
    let rows = chain(|days, strike, [call, _]| {
        let (traded, quote) = match strike {
            70.0 => ("2025-06-01", "50,51"),
            75.0 => ("2026-01-01", "1,2"),
            80.0 => ("2026-01-01", "25,24"),
            _ => ("2026-01-01", &*call),
        };
        format!(
            "0,XYZ260315C00100000,{traded} 19:37:33+00:00,{strike},3.5,{quote},1e-05,100,{days},{}\n",
            if days == 73 { 0.02 } else { 0.04 }
        )
    });
    let text = ",contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,impliedVolatility,spotPrice,timetoMaturity,r\n".to_owned() + &rows;
    let ran = run("calibrate - --model heston --json --dividend 0.01", &text);
    assert_recovered(&ran.json());
    for note in
        ["2 of 26 quotes left out: stale", "bounds (line 3, 16)", "bid above the ask (line 4, 17)"]
    {
        assert!(ran.err.contains(note), "{}", ran.err);
    }
    let narrow =
        run("calibrate - --model heston --json --dividend 0.01 --moneyness 0.9:1.1", &text);
    assert_eq!(narrow.json()["quotes"].as_array().unwrap().len(), 8);
    run("calibrate - --model heston --strict", &text).fails(1, "line 2: the quote is unusable");
    run("calibrate - --model heston", text.replace(",r\n", ",x\n")).fails(1, "give --rate");
}

#[test]
fn a_spot_that_the_quotes_contradict_is_pointed_out() {
    let pricer = Pricer::new(Model::black_scholes(0.04).unwrap());
    let row = |strike| {
        let price = pricer.price(&Contract::call(102.0, f64::from(strike), 0.1)).unwrap();
        format!("call,{strike},0.1,{price}\n")
    };
    let text =
        "type,strike,T,price\n".to_owned() + &(30..110).step_by(5).map(row).collect::<String>();
    let warning =
        |spot| run(&format!("calibrate - --model black-scholes --rate 0 --spot {spot}"), &text).err;
    assert!(warning(100).contains("imply a spot near 102") && !warning(102).contains("warning"));
}
