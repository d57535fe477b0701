//! American options, cash dividends and the grid's barriers, through the command.

use crate::common::assert_close;
use crate::common::command::{Folder, number, run};

const PUT: &str = "--model black-scholes --params V0=0.04 --type put --spot 100 --strike 100 --maturity 3 --rate 4% --dividend 4%";
const CALL: &str =
    "--model black-scholes --params V0=0.09 --type call --spot 100 --strike 100 --maturity 1";
const HAUG: &str = "barrier --model black-scholes --params V0=0.0625 --spot 100 --json";

#[test]
fn an_american_option_has_its_keys() {
    let found = run(
        &format!("price {PUT} --exercise american --greeks --gradient --implied-vol --json"),
        "",
    )
    .json();
    assert_close(number(&found["price"]), 12.60521, number(&found["error"]), "the price");
    assert_close(number(&found["implied_vol"]), 0.2, 1e-4, "the volatility");
    assert_close(number(&found["vega"]), 0.4 * number(&found["d_V0"]), 1e-9, "vega");
    assert!(
        ["delta", "gamma", "theta", "rho_rate", "exercise_boundary"]
            .iter()
            .all(|key| found[key].is_f64())
    );
    assert!(
        ["p1", "p2", "far_exercise_boundary"].iter().all(|key| found.get(key).unwrap().is_null())
    );
    // These are answered by the Fourier price.
    for exercise in ["american", "european"] {
        assert!(
            number(&run(&format!("price {CALL} --exercise {exercise} --json"), "").json()["error"])
                <= 1e-10
        );
    }
    assert!(run(&format!("price {CALL} --json"), "").json().get("error").is_none());
    let flags = PUT.split_once("0.04 ").unwrap().1;
    let inverse =
        run(&format!("implied-vol --price 12.60521 --exercise american {flags} --json"), "").json();
    assert_close(number(&inverse["implied_vol"]), 0.2, 1e-5, "the inverse");
    run(&format!("price {PUT} --exercise bermudan"), "")
        .fails(1, "needs --dates for Bermudan exercise");
    run(&format!("price {PUT} --exercise american --method cos"), "")
        .fails(2, "--method does not apply");
}

/// Haug, Haug and Lewis's call.
#[test]
fn a_cash_dividend_has_a_time_a_tenor_or_a_date() {
    let price = |flags: &str| run(&format!("price {CALL} --rate 6% --json {flags}"), "");
    // The forward that includes the dividend is (100 - 7 exp(-0.03)) exp(0.06).
    for flags in [
        "0.5:7",
        "6m:3,0.5:4",
        "0.5:7 --forward 98.970473",
        "2026-01-01:9,2026-07-02T12:00:7 --date 2026-01-01T00:00",
    ] {
        assert_close(
            number(&price(&format!("--cash-dividend {flags}")).json()["price"]),
            11.106242,
            1e-3,
            flags,
        );
    }
    price("--cash-dividend 2026-07-02:7").fails(2, "give --date");
    for wrong in ["7", "0.5:7%", "soon:7"] {
        price(&format!("--cash-dividend {wrong}")).fails(2, "as in 0.25:4");
    }
    price("--cash-dividend 0:7").fails(2, "after today");
}

#[test]
fn a_style_column_chooses_for_each_row() {
    let book = "type,spot,strike,T,rate,style,barrier\nput,36,40,1,0.06,American,\nput,36,40,1,0.06,European,\nput,36,40,1,0.06,American,30\n";
    let ran = run("price - --model black-scholes --params V0=0.04 --greeks --json", book);
    ran.fails(1, "line 4: it is a barrier option");
    let rows: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert_close(number(&rows[0]["price"]), 4.4867, 5e-4, "American");
    assert_close(number(&rows[1]["price"]), 3.8443, 1e-4, "European");
    assert!(rows[0]["p1"].is_null() && rows[1]["p1"].is_f64() && rows[2]["price"].is_null());
    assert!(number(&rows[1]["error"]) < 1e-10);
    for (title, cell) in [("Exercise Type", "A"), ("is_american", "TRUE")] {
        let book = format!("type,spot,strike,T,rate,{title}\nput,36,40,1,0.06,{cell}\n");
        let rows = run("price - --model black-scholes --params V0=0.04 --json", book).json();
        assert_close(number(&rows[0]["price"]), 4.4867, 5e-4, title);
    }
    let svjj = "--model svjj --params V0=0.04,kappa=1,theta=0.04,sigmav=0.3,rho=0,lambda=0,m0=0,v=0,lambda_v=0,mu_v=0,lambda_c=0,rho_j=0";
    run(&format!("price - {svjj}"), book).fails(1, "line 2: the grid does not support svjj");
}

/// The prices are Haug's.
#[test]
fn the_barrier_command_takes_the_grid_where_simulation_cannot_go() {
    let double = format!(
        "{HAUG} --type call --strike 100 --maturity 0.25 --rate 0.1 --kind double-out --barrier"
    );
    let found = run(&format!("{double} 80:120"), "").json();
    assert_close(number(&found["price"]), 2.6387, 1e-3, "a double barrier");
    assert!(
        found["lower"] == 80.0
            && found["upper"] == 120.0
            && found.get("barrier").is_none()
            && found["gamma"].is_f64()
    );
    let simulated = run(&format!("{double} 80:120 --method simulation"), "").json();
    assert_close(
        number(&simulated["price"]),
        2.6387,
        4.0 * number(&simulated["std_error"]),
        "its simulation",
    );
    run(&format!("{double} 80"), "").fails(2, "LOWER:UPPER");

    let market =
        format!("{HAUG} --maturity 0.5 --rate 0.08 --dividend 0.04 --kind up-out --barrier 105");
    let single = run(&format!("{market} --type call --strike 90 --rebate 3"), "").json();
    assert_close(number(&single["price"]), 2.6789, 1e-3, "a rebate");
    assert!(
        single["barrier"] == 105.0
            && run(&format!("{market} --type call --strike 90"), "").json()["paths"].is_u64()
    );
    // A call that is struck beyond its barrier pays only the rebate.
    assert_close(
        number(&run(&format!("{market} --rebate 3"), "").json()["price"]),
        2.3453,
        1e-4,
        "a one-touch",
    );
    run(&format!("{market} --type put --strike 90 --exercise american").replace("-out", "-in"), "")
        .fails(1, "early exercise together with a knock-in");
}

#[test]
fn a_chain_of_american_quotes_is_fitted_and_prices_them_again() {
    let rows = (0..30).map(|row| {
        format!(
            "{},{},{}\n",
            ["call", "put"][row % 2],
            90 + 5 * (row / 2 % 5),
            0.5 * (1 + row / 10) as f64
        )
    });
    let folder =
        Folder::new().with("book.csv", format!("type,strike,T\n{}", rows.collect::<String>()));
    let terms = "--exercise american --cash-dividend 0.25:1,0.75:1";
    let made = folder.run(&format!("price book.csv --model black-scholes --params V0=0.09 --spot 100 --rate 6% --dividend 1% {terms} --json"), "").json();
    let quote = |row: &serde_json::Value| {
        format!("{},{},{},{}\n", row["type"], row["strike"], row["maturity"], row["price"])
    };
    let quotes = format!(
        "type,strike,T,price\n{}",
        made.as_array().unwrap().iter().map(quote).collect::<String>()
    );
    let fit = |flags: &str| {
        folder.run(
            &format!("calibrate - --model black-scholes --spot 100 {terms} --json {flags}"),
            &quotes,
        )
    };
    fit("").fails(1, "American quotes do not tell the interest rate: give --rate");
    for flags in ["--rate 6% --dividend 1%", "--rate 6% --output fit.json"] {
        let ran = fit(flags);
        assert_close(number(&ran.json()["params"]["V0"]), 0.09, 3e-5, flags);
        assert_close(number(&ran.json()["quotes"][0]["market_vol"]), 0.3, 0.01, flags);
        assert!(!ran.err.contains("warning"), "{}", ran.err);
    }
    // The saved forwards include the cash dividends, which must not count twice.
    let again = folder
        .run(&format!("price book.csv --params fit.json --use-market {terms} --json"), "")
        .json();
    (0..30).for_each(|row| {
        assert_close(number(&again[row]["price"]), number(&made[row]["price"]), 3e-3, row)
    });
}
