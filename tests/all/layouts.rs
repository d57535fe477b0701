//! Option chains and books in the layouts of real exports.

use serde_json::Value;
use svj::{Contract, Model, Pricer};

use crate::common::command::{Folder, Ran, number, run};
use crate::common::{assert_close, project_file, read_table};

const FIT: &str = "--model black-scholes --json";
const PRICE: &str = "--model black-scholes --params V0=0.04 --json";

fn fit(file: &str, flags: &str) -> Ran {
    run(&format!("calibrate @tests/files/layouts/{file} {FIT} {flags}"), "")
}

fn text(file: &str) -> String {
    std::fs::read_to_string(project_file(&format!("tests/files/layouts/{file}"))).unwrap()
}

fn each(list: &Value, key: &str) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|row| number(&row[key])).collect()
}

#[test]
fn each_layout_is_read_rightly_or_refused() {
    for case in read_table(&project_file("tests/files/layouts/cases.csv")) {
        let (file, flags, outcome) = (case.text("file"), case.text("flags"), case.text("outcome"));
        let is_book = !case.text("price").is_empty();
        let ran = if is_book {
            run(&format!("price @tests/files/layouts/{file} {PRICE} {flags}"), "")
        } else {
            fit(file, flags)
        };
        let has = |start| {
            ran.err.lines().any(|line| line.starts_with(start) && line.contains(case.text("names")))
        };
        let found = match ran.code {
            0 if has("warning") => "warn",
            0 => "read",
            _ if has("error") => "stop",
            _ => "another cause",
        };
        assert_eq!(found, outcome, "{file} {flags}: {}", ran.err);
        if outcome == "stop" || !is_book && case.text("days").is_empty() {
            continue;
        } else if is_book {
            assert_close(number(&ran.json()[0]["price"]), case.get("price"), 1e-4, file);
        } else {
            let saved = ran.json();
            let mut expiries = saved["market"]["expiries"].as_array().unwrap().iter();
            let expiry = expiries
                .find(|expiry| (number(&expiry["days"]) - case.get("days")).abs() <= 1.0)
                .expect(file);
            assert_close(number(&expiry["forward"]) / case.get("forward"), 1.0, 2e-3, file);
            let own = saved["quotes"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|quote| quote["maturity"] == expiry["maturity"]);
            let distance = |quote: &&Value| (number(&quote["strike"]) - case.get("forward")).abs();
            let nearest = own.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
            assert_close(number(&nearest["market_vol"]), case.get("vol"), case.get("within"), file);
        }
    }
}

#[test]
fn a_short_expiry_tells_its_forward_but_not_its_rate() {
    let ran = fit("short_expiry_parity.csv", "");
    let expiry = &ran.json()["market"]["expiries"][0];
    assert_close(number(&expiry["forward"]), 100.03, 0.02, "the forward");
    assert!(
        number(&expiry["rate"]) == 0.0 && ran.err.contains("too near to tell the interest rate"),
        "{}",
        ran.err
    );

    // Beside an expiry that does tell the rate, it takes that.
    let year = [80.0, 90.0, 100.0, 110.0, 120.0].map(|strike| {
        let price = |option: Contract| {
            Pricer::new(Model::black_scholes(0.04).unwrap())
                .price(&option.with_rates(0.03, 0.01))
                .unwrap()
        };
        let [call, put] =
            [Contract::call, Contract::put].map(|option| price(option(100.0, strike, 1.0)));
        format!("C,365,100,{strike},{call:.2},{call:.2}\nP,365,100,{strike},{put:.2},{put:.2}\n")
    });
    let both =
        run(&format!("calibrate - {FIT}"), text("short_expiry_parity.csv") + &year.concat()).json();
    each(&both["market"]["expiries"], "rate")
        .into_iter()
        .for_each(|rate| assert_close(rate, 0.03, 1e-3, "a rate"));
}

#[test]
fn a_currency_smile_has_the_deltas_of_its_convention() {
    for (convention, is_spot, is_adjusted) in [
        ("spot", true, false),
        ("forward", false, false),
        ("spot-adjusted", true, true),
        ("forward-adjusted", false, true),
    ] {
        let saved = fit("fx_delta_quotes.csv", &format!("--delta {convention}")).json();
        let last = &saved["quotes"].as_array().unwrap()[6..];
        // The delta is that of the Fourier engine's Greeks, which know nothing of the reader's formulas.
        let delta = |quote: &Value, option: fn(f64, f64, f64) -> Contract| {
            let contract = option(1.25, number(&quote["strike"]), 1.0).with_rates(0.03, 0.01);
            let model = Model::black_scholes(number(&quote["market_vol"]).powi(2)).unwrap();
            let greeks = Pricer::new(model).greeks(&contract).unwrap();
            (greeks.delta - if is_adjusted { greeks.price / 1.25 } else { 0.0 })
                * if is_spot { 1.0 } else { 0.01_f64.exp() }
        };
        for (quote, want) in
            last.iter().zip([0.098, 0.098 + 0.004 + 0.0045, 0.098 + 0.004 - 0.0045])
        {
            assert_close(number(&quote["market_vol"]), want, 1e-12, convention);
        }
        assert_close(
            delta(&last[0], Contract::call) + delta(&last[0], Contract::put),
            0.0,
            1e-9,
            convention,
        );
        assert_close(delta(&last[1], Contract::put), -0.25, 1e-9, convention);
        assert_close(delta(&last[2], Contract::call), 0.25, 1e-9, convention);
    }
    let short_titles = run(
        &format!("calibrate - {FIT}"),
        text("fx_delta_quotes.csv").replace("r_dom,r_for", "rd,rf"),
    );
    assert_eq!(short_titles.json()["quotes"], fit("fx_delta_quotes.csv", "").json()["quotes"]);
    run(&format!("calibrate - {FIT}"), "spot,tenor,atm,25D RR,rate\n1.25,1Y,9,-1,3%\n")
        .fails(1, "but not both");
}

#[test]
fn an_expiry_within_days_counts_its_hours() {
    let days = |flags: &str, rows: &str| {
        let ran = run(&format!("price - {PRICE} --spot 100 {flags}"), rows);
        each(&ran.json(), "maturity")
            .iter()
            .map(|years| format!("{:.4}", 365.0 * years))
            .collect::<Vec<_>>()
            .join(" ")
    };
    // Settled at the open, at the close, at 08:00 UTC, and so far away that only days count.
    let names =
        "symbol\nSPX230915C00100000\nSPXW230915C00100000\nBTC-15SEP23-100-C\nSPX231215C00100000\n";
    assert_eq!(days("--date 2023-09-14T16:00-04:00", names), "0.7292 1.0000 0.5000 92.0000");
    assert_eq!(
        days("--date 2023-09-14T10:00-04:00 --expiry-time 13:00", names),
        "1.1250 1.1250 0.7500 92.0000"
    );
    let columns = "date,time,expiry,dte,type,strike,AM/PM\n2023-09-14,10:00,2023-09-14,0,C,100,PM\n2023-09-14,10:00,2023-09-18,4,C,100,AM\n";
    assert_eq!(days("", columns), "0.2500 3.9792");
}

#[test]
fn one_underlying_and_one_moment_are_chosen() {
    let clean = text("close_beside_bid_and_ask.csv");
    let want = run(&format!("calibrate - {FIT}"), &clean).json()["params"].clone();
    let rows = clean.split_once('\n').unwrap().1;
    let later = clean.replace("01-06", "01-06 15:45") + &rows.replace("01-06", "01-06 10:00");
    for (mixed, flag, value) in [
        (clean.clone() + &rows.replace("XYZ", "ABC"), "--underlying", "xyz"),
        (later, "--date", "2025-01-06T15:45"),
    ] {
        run(&format!("calibrate - {FIT}"), &mixed).fails(1, flag);
        let chosen = run(&format!("calibrate - {FIT} {flag} {value}"), &mixed).json();
        assert_eq!((&chosen["params"], chosen["quotes"].as_array().unwrap().len()), (&want, 7));
    }
    fit("two_quote_dates.csv", "--date 2025-01-07")
        .fails(1, "2 quote dates (2025-01-06, 2025-02-03)");
}

#[test]
fn a_fit_reprices_its_quotes_from_its_own_market() {
    let folder = Folder::new();
    let saved = folder
        .run(
            "calibrate @data/dax_2008-03-03.csv --model merton --local --json --output fit.json",
            "",
        )
        .json();
    let released: Value = serde_json::from_slice(
        &std::fs::read(project_file("tests/files/fit_version_1.json")).unwrap(),
    )
    .unwrap();
    for (file, saved) in [("fit.json", saved), ("@tests/files/fit_version_1.json", released)] {
        let row = |quote: &Value| {
            format!("{},{},{}\n", quote["type"], quote["strike"], quote["maturity"])
        };
        let book: String = saved["quotes"].as_array().unwrap().iter().map(row).collect();
        let priced = folder.run(
            &format!("price - --params {file} --use-market --json"),
            format!("type,strike,years\n{book}"),
        );
        for (got, want) in
            each(&priced.json(), "price").into_iter().zip(each(&saved["quotes"], "model_price"))
        {
            assert_close(got, want, 1e-8, file);
        }
    }
    folder
        .run(&format!("price {PRICE} --use-market --type call --strike 1 --maturity 1"), "")
        .fails(2, "needs a saved fit");

    // The fit's date serves for expiry dates, and a flag outweighs the market.
    folder.run("calibrate @tests/files/layouts/prefixed_sides.csv --model black-scholes --output dated.json", "");
    let priced = folder
        .run(
            "price - --params dated.json --use-market --spot 101 --json",
            "type,strike,expiry\nC,100,2025-04-07\n",
        )
        .json();
    assert_eq!([number(&priced[0]["spot"]), number(&priced[0]["maturity"])], [101.0, 91.0 / 365.0]);
    assert_close(
        number(&priced[0]["rate"]) - number(&priced[0]["dividend"]),
        0.02,
        1e-3,
        "the carry",
    );
}

#[test]
fn a_rate_curve_has_constant_forward_rates_between_its_points() {
    let discounts = format!(
        "date,expiry,discount\n2025-01-01,2026-01-01,{}\n2025-01-01,2027-01-01,{}\n",
        (-0.02_f64).exp(),
        (-0.08_f64).exp()
    );
    for curve in ["tenor,rate\n1Y,2%\n2Y,4%\n", &discounts] {
        let folder = Folder::new().with("curve.csv", curve);
        let ran = folder.run(
            &format!("price - {PRICE} --rate-curve curve.csv --spot 100 --type call --strike 100"),
            "years\n0.5\n1.5\n3\n",
        );
        for (got, want) in each(&ran.json(), "rate").into_iter().zip([0.02, 0.05 / 1.5, 0.04]) {
            assert_close(got, want, 1e-15, curve);
        }
        let saved = folder
            .run(
                &format!(
                    "calibrate @tests/files/layouts/days_and_years.csv {FIT} --rate-curve curve.csv"
                ),
                "",
            )
            .json();
        assert_close(number(&saved["market"]["expiries"][0]["rate"]), 0.02, 1e-15, curve);
    }
    let twice = Folder::new().with("curve.csv", "years,rate\n1,0.02\n1,0.03\n");
    twice
        .run(&format!("price - {PRICE} --rate-curve curve.csv"), "")
        .fails(1, "curve.csv: it must have one rate");
}

#[test]
fn a_bad_row_of_a_book_is_left_empty_and_each_cause_is_told_once() {
    let book = "id,type,strike,T\na,call,100,1\nb,call,,1\nc,call,x,1\nd,kall,100,1\ne,call,y,1\nf,call,100,1,7\ng,call,-5,1\nh,call,-6,1\ni,put,100,1\n";
    let ran =
        Folder::new().with("book.csv", book).run(&format!("price book.csv {PRICE} --spot 100"), "");
    ran.fails(1, "book.csv: 7 of 9 options failed");
    let rows: Value = serde_json::from_str(&ran.out).unwrap();
    let priced = rows.as_array().unwrap().iter().filter(|row| !row["price"].is_null());
    assert_eq!(priced.map(|row| row["id"].as_str().unwrap()).collect::<String>(), "ai");
    ran.fails(1, "2 options (line 4, 6)");
    ran.fails(1, "2 options (line 8, 9)");
    assert_eq!(
        (ran.err.matches("error").count(), ran.err.matches("book.csv").count()),
        (6, 1),
        "{}",
        ran.err
    );
}

#[test]
fn a_column_that_contradicts_a_flag_is_said_to() {
    let book = "type,spot,strike,date,expiry,rate\ncall,100,100,2025-01-01,2026-01-01,0.03\n";
    for (flags, is_other) in [
        ("--spot 100", false),
        ("--spot 101", true),
        ("--type put", true),
        ("--maturity 1", false),
        ("--maturity 2", true),
        ("--rate 3%", false),
        ("--rate 4%", true),
        ("--date 2025-01-02", true),
    ] {
        let ran = run(&format!("price - {PRICE} {flags}"), book);
        assert_eq!(
            (ran.code, ran.err.contains("contradicts")),
            (0, is_other),
            "{flags}: {}",
            ran.err
        );
    }
}

#[test]
fn a_workbooks_other_cells_pass_through_as_they_are() {
    let rows = run(&format!("price @tests/files/passed_through.xlsx {PRICE}"), "").json();
    assert_eq!(
        ["at", "size", "share"].map(|title| rows[0][title].as_str().unwrap()),
        ["15:30", "1.234", "0.125"]
    );
    // Its strike is the number 1.234, beside text that has a decimal comma.
    assert_eq!(["strike", "rate"].map(|title| number(&rows[0][title])), [1.234, 0.025]);
    let hidden =
        run(&format!("price @tests/files/layouts/hidden_first_sheet.xlsx {PRICE} --sheet Old"), "")
            .json();
    assert_eq!(number(&hidden[0]["spot"]), 90.0);
}

#[test]
fn prices_give_their_volatilities_without_a_model() {
    // Hull's example of a call at 20%.
    let one = run("implied-vol --price 4.76 --type call --spot 42 --strike 40 --maturity 0.5 --rate 10% --json", "").json();
    assert_close(number(&one["implied_vol"]), 0.2, 1e-4, "one");
    let ran = run(
        "implied-vol @tests/files/layouts/prefixed_sides.csv --rate 3% --dividend 1% --json",
        "",
    );
    each(&ran.json(), "implied_vol")
        .into_iter()
        .for_each(|volatility| assert_close(volatility, 0.2, 1e-3, "a chain"));
    let ran = run(
        "implied-vol - --spot 42 --maturity 0.5 --rate 10% --csv",
        "type,strike,price\nC,40,4.76\nC,40,1\n",
    );
    ran.fails(1, "line 3");
    assert!(ran.out.contains("4.76,0.2") && ran.out.ends_with(",1,\n"), "{}", ran.out);
}
