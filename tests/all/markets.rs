//! The user's whole way by the command: a chain, a fit, its saved market, and a book of trades.

use serde_json::Value;

use crate::common::command::{Folder, number, run};
use crate::common::{assert_close, project_file};

const BLACK: &str = "--model black-scholes --params V0=0.04";
const CALL: &str = "--type call --spot 100 --strike 100 --maturity 1";

fn fitted(chain: &str, flags: &str) -> Folder {
    let folder = Folder::new();
    let line = format!(
        "calibrate @tests/files/markets/{chain} --model black-scholes {flags} -o fit.json --json"
    );
    folder.run(&line, "").json();
    folder
}

fn price(folder: &Folder, line: &str) -> f64 {
    number(&folder.run(&format!("{line} --json"), "").json()["price"])
}

/// Each filled column is the flag of its name, and a curve is a list of maturities with zero rates.
#[test]
fn the_reference_trades_hold() {
    let mut table = csv::Reader::from_path(project_file("tests/reference/trades.csv")).unwrap();
    let titles = table.headers().unwrap().clone();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 240);
    for row in rows {
        let cells = || titles.iter().zip(&row).filter(|cell| !cell.1.is_empty());
        let get = |title| cells().find(|cell| cell.0 == title).unwrap().1.parse::<f64>().unwrap();
        let (mut folder, mut line) = (Folder::new(), "price --json".to_owned());
        for (title, mut cell) in cells()
            .filter(|cell| !"id group price within source".split(' ').any(|own| own == cell.0))
        {
            if let Some(column) = title.strip_suffix("_curve") {
                folder = folder.with(
                    title,
                    format!("years,{column}\n{}\n", cell.replace(',', "\n").replace(':', ",")),
                );
                cell = title;
            }
            line += &format!(" --{}={cell}", title.replace('_', "-"));
        }
        let found = folder.run(&line, "").json();
        let error = found["error"].as_f64().unwrap_or(0.0);
        assert!(error <= 2e-5 * get("spot"), "{}", &row[0]);
        let scatter = found["std_error"].as_f64().unwrap_or(0.0);
        assert!(scatter <= 1e-4 * get("spot"), "{}", &row[0]);
        assert_close(
            number(&found["price"]),
            get("price"),
            get("within") + error + 4.0 * scatter,
            &row[0],
        );
    }
}

/// The values here and below are from an independent solver, or from Black's formula.
#[test]
fn a_fit_keeps_its_cash_dividends() {
    let folder = fitted(
        "american_with_dividend.csv",
        "--exercise american --rate 4.5% --cash-dividend 2026-01-22:1",
    );
    let american = |flags| {
        price(&folder, &format!("price --params fit.json --use-market --exercise american {flags}"))
    };
    assert_close(
        american("--type call --strike 46 --maturity 15d"),
        4.17236,
        0.015,
        "over the dividend",
    );
    let before = american("--type put --strike 52 --maturity 10d");
    assert_close(before, 2.27109, 0.015, "before the dividend");
    assert_eq!(
        american("--type put --strike 52 --maturity 10d --cash-dividend 2026-01-22:1"),
        before
    );
    let over = american("--type call --strike 46 --maturity 15d");
    assert_close(
        american("--type call --strike 46 --maturity 15d --cash-dividend 0.0384:1"),
        over,
        1e-3,
        "named again in years",
    );

    // A week later the dividend is a week nearer, and then it has been paid.
    let on = |date| {
        let book = "type,strike,days\ncall,0.001,8\n";
        number(
            &folder
                .run(&format!("price - --params fit.json --use-market --date {date} --json"), book)
                .json()[0]["price"],
        )
    };
    for (date, forward) in [("2026-01-08", 50.0), ("2026-01-15", 49.0), ("2026-01-22", 50.0)] {
        assert_close(on(date), forward, 0.02, date);
    }
    let dates = "type,strike,days,date\ncall,50,8,2026-01-08\ncall,50,8,2026-01-15\n";
    folder
        .run("price - --params fit.json --use-market", dates)
        .fails(1, "needs one valuation date");
}

#[test]
fn a_curve_is_not_flattened_and_a_fit_keeps_it_between_expiries() {
    let (curve, put) = (
        "--rate-curve @tests/files/markets/sloped_curve.csv",
        "--exercise american --type put --strike 110 --maturity 2",
    );
    assert_close(
        price(&Folder::new(), &format!("price {BLACK} {curve} {put} --spot 100")),
        13.8323,
        0.004,
        "the put",
    );

    // The quotes have one expiry, which tells nothing of either curve's shape.
    let folder = Folder::new().with("yields.csv", "years,yield\n0.5,0.03\n2,0.01\n");
    let market = format!("{curve} --dividend-curve yields.csv --spot 100");
    let quotes = "strike,years,vol\n90,1.5,0.2\n100,1.5,0.2\n";
    folder
        .run(&format!("calibrate - --model black-scholes {market} -o fit.json --json"), quotes)
        .json();
    let saved = price(&folder, &format!("price --params fit.json --use-market {put}"));
    assert_close(
        saved,
        price(&folder, &format!("price {BLACK} {market} {put}")),
        1e-6,
        "the saved curves",
    );
}

#[test]
fn a_saved_market_is_of_one_underlying_and_is_not_lost_in_silence() {
    let folder = fitted("named_chain.csv", "");
    let ran = folder.run(
        "price @tests/files/markets/other_underlying.csv --params fit.json --use-market --json",
        "",
    );
    ran.fails(1, "line 3: it is an option on XYZ, but the market is that of ABC");
    let rows: Value = serde_json::from_str(&ran.out).unwrap();
    assert!(rows[0]["price"].is_f64() && rows[1]["price"].is_null());
    folder
        .run(
            &format!(
                "price --params fit.json --use-market --underlying XYZ {}",
                CALL.replace("--spot 100", "")
            ),
            "",
        )
        .fails(2, "the market is that of ABC");
    let named = "symbol\nABC260504C00400000\nABCD260504C00400000\n";
    folder
        .run("price - --params fit.json --use-market", named)
        .fails(1, "line 3: it is an option on ABCD");
    folder
        .run(
            "price - --params fit.json --use-market --json",
            "ticker,type,strike,days\nabc US Equity,call,400,91\n",
        )
        .json();
    let unnamed =
        run(&format!("price @tests/files/markets/other_underlying.csv {BLACK} --spot 400"), "");
    assert!(unnamed.err.contains("warning: it has options on both ABC and XYZ"), "{}", unnamed.err);

    let barrier = "barrier --params fit.json --type call --strike 400 --maturity 1 --kind down-out --barrier 320";
    assert_close(
        price(&folder, &format!("{barrier} --method grid --use-market")),
        37.71364,
        0.04,
        "the grid",
    );
    assert_close(
        price(&folder, &format!("{barrier} --use-market --paths 20000")),
        37.71364,
        0.15,
        "simulation",
    );
    for (line, is_lost) in [
        (format!("{barrier} --method grid --spot 400"), true),
        (format!("price --params fit.json {CALL}"), true),
        (format!("price --params fit.json {CALL} --rate 0"), false),
    ] {
        assert_eq!(
            folder
                .run(&line, "")
                .err
                .contains("warning: the saved fit has a market, which is not used"),
            is_lost,
            "{line}"
        );
    }
}

#[test]
fn a_term_that_changes_nothing_does_not_change_the_engine() {
    let svjj = "--model svjj --params V0=0.04,kappa=2,theta=0.04,sigmav=0,rho=0,lambda=0,m0=0,v=0.1,lambda_v=0,mu_v=0.05,lambda_c=0,rho_j=0";
    for (line, want) in [
        (format!("price {svjj} {CALL} --cash-dividend 2:1"), 7.965567),
        (format!("price {svjj} {CALL} --rate 3% --exercise american"), 9.413403),
        (format!("price --model black-scholes --params V0=0 {CALL} --exercise american"), 0.0),
    ] {
        assert_close(price(&Folder::new(), &line), want, 1e-6, &line);
    }
    let line = format!(
        "barrier {BLACK} {CALL} --kind up-out --barrier 130 --exercise european --paths 2000 --json"
    );
    assert_eq!(run(&line, "").json()["paths"], 2000);
    // As released, a cash dividend names the grid, whenever it is paid.
    assert!(run(&format!("{line} --cash-dividend 2:1"), "").json()["delta"].is_f64());
}

/// The prices are Haug's, with a rebate of 3.
#[test]
fn a_book_has_barriers_in_its_columns_or_its_flags() {
    let haug = "price - --model black-scholes --params V0=0.0625 --spot 100 --rate 8% --dividend 4% --json";
    for (flags, book) in [
        ("", "type,strike,T,kind,barrier,rebate\ncall,90,0.5,down-out,95,3\n"),
        (
            "",
            "kind,strike,T,Barrier Type,Barrier Level,rebate,monitoring\ncall,90,0.5,Down-and-Out,95,3,continuous\n",
        ),
        (
            "",
            "payoff;strike;T;kind;barrier;rebate;product\nC;90;0,5;DOWN_OUT;95,0;3;barrier option\n",
        ),
        ("--type call --rebate 3", "strike,T,kind,barrier\n90,0.5,down-out,95\n"),
        ("--kind down-out --barrier 95 --rebate 3", "type,strike,T\ncall,90,0.5\n"),
    ] {
        let found = &run(&format!("{haug} {flags}"), book).json()[0];
        assert_close(number(&found["price"]), 9.0246, 1e-3, book);
        assert!(
            found["engine"] == "grid" && found["status"] == "ok" && number(&found["error"]) < 1e-3
        );
    }
    let touch = run(haug, "T,kind,barrier,rebate\n0.5,up-out,105,3\n").json();
    let flags = "barrier --model black-scholes --params V0=0.0625 --spot 100 --rate 8% --dividend 4% --maturity 0.5";
    assert_eq!(
        number(&touch[0]["price"]),
        price(&Folder::new(), &format!("{flags} --kind up-out --barrier 105 --rebate 3"))
    );
    assert!(touch[0]["type"].is_null() && touch[0]["strike"].is_null());

    for (row, words) in [
        ("call,90,0.5,down-out,,,,", "needs a `barrier`"),
        ("call,90,0.5,,95,,,", "needs a `kind`"),
        ("call,90,0.5,double-out,95,,,", "is LOWER:UPPER for a double"),
        ("call,90,0.5,up-out,95:120,,,", "is LOWER:UPPER for a double"),
        ("call,90,0.5,down-out,95%,,,", "its unit does not suit"),
        ("call,90,0.5,down-out,95,,daily,", "it is not a number"),
        ("call,90,0.5,knock-out,95,,,", "it is a barrier option"),
        ("call,90,0.5,down-out,95,,,120", "it is a barrier option"),
        ("#N/A,#N/A,0.5,down-out,95,3,,", "the value is missing"),
        ("call,90,0.5,down-out,95,#N/A,,", "it is not a number"),
        (",90,0.5,down-out,95,3,,", "neither call nor put"),
        ("call,,0.5,down-out,95,3,,", "the value is missing"),
    ] {
        let ran = run(
            haug,
            format!(
                "type,strike,T,kind,barrier,rebate,monitoring,second barrier\n{row}\nput,90,0.5,,,,,\n"
            ),
        );
        ran.fails(1, &words.replace("`barrier`", "--barrier").replace("`kind`", "--kind"));
        let rows: Value = serde_json::from_str(&ran.out).unwrap();
        assert!(
            rows[0]["price"].is_null() && rows[0]["status"] != "ok" && rows[1]["price"].is_f64(),
            "{row}"
        );
    }
}

#[test]
fn what_may_be_another_term_of_a_barrier_is_refused() {
    for (titles, cells, words) in [
        ("barrier (%)", "90", "its title's unit"),
        ("barrier,rebate (%)", "90,2", "its title's unit"),
        ("barrier,monitoring (days)", "90,1", "its title's unit"),
        ("barrier,frequency", "90,12", "may say when its barrier is checked"),
        ("barrier,barrier_style", "90,European", "may say when its barrier is checked"),
        ("barrier,rebate,product", "90,2,no-touch", "it is a barrier option"),
    ] {
        let book = format!("type,strike,T,kind,{titles}\ncall,100,1,down-out,{cells}\n");
        run(&format!("price - {BLACK} --spot 100"), book).fails(1, words);
    }
    let own = run(
        &format!("price - {BLACK} --spot 100 --json"),
        "type,strike,T,style,status\nput,100,1,American,live\n",
    )
    .json();
    assert!(own[0]["status"] == "live" && own[0]["svj_status"] == "ok");
}

#[test]
fn a_curve_is_read_from_its_own_column() {
    let folder = Folder::new()
        .with("both.csv", "years,rate,repo\n1,0.05,0.01\n")
        .with("dated.csv", "date,yield\n2027-01-05,0.02\n");
    folder
        .run(&format!("price {BLACK} {CALL} --dividend-curve both.csv"), "")
        .fails(1, "none is called dividend");
    let dated = folder.run(
        &format!("price {BLACK} {CALL} --dividend-curve dated.csv --date 2026-01-05 --json"),
        "",
    );
    assert_eq!(dated.json()["dividend"], 0.02);
}

/// The forwards are those of a spot of 100.2.
#[test]
fn a_stale_spot_does_not_decide_whether_a_barrier_is_hit() {
    let expiry =
        |days: f64| format!(r#"{{"maturity": {}, "forward": 100.2, "rate": 0}}"#, days / 365.0);
    let market = format!(r#"{{"spot": 100, "expiries": [{}, {}]}}"#, expiry(1.0), expiry(60.0));
    let folder = Folder::new().with(
        "fit.json",
        format!(r#"{{"model": "black-scholes", "params": {{"V0": 0.04}}, "market": {market}}}"#),
    );
    let touch = |terms| {
        folder.run(
            &format!(
                "price --params fit.json --use-market --maturity 30d --rebate 1 --json {terms}"
            ),
            "",
        )
    };
    let (hit, alive) =
        (touch("--kind down-out --barrier 100.1"), touch("--kind up-out --barrier 100.1"));
    assert!(hit.json()["price"] == 1.0 && !hit.err.contains("warning"));
    assert!(
        number(&alive.json()["price"]) < 0.999
            && alive.err.contains("warning: the forwards lead back to a spot of 100.2")
    );
}

#[test]
fn a_flag_that_has_no_effect_draws_a_warning() {
    let (one, barrier) = (
        format!("price {BLACK} {CALL}"),
        format!("barrier {BLACK} {CALL} --kind up-out --barrier 130"),
    );
    let (book, fit) = (
        format!("price @data/biib_2014-02-14.csv {BLACK}"),
        "calibrate @data/biib_2014-02-14.csv --model merton --local",
    );
    for (line, flags) in [
        (
            &one[..],
            "--paths=10,--seed=1,--steps=5,--monitoring=12,--sheet=a,--time-unit=days,--date=2026-01-05",
        ),
        (&book, "--sheet=a,--vol-unit=percent,--rebate=1,--expiry-time=open"),
        (
            &format!("{barrier} --method grid"),
            "--paths=10,--seed=1,--steps=5,--scheme=exact,--first-path=2,--no-antithetic",
        ),
        (&format!("{barrier} --method formula"), "--steps=5,--no-control-variate"),
        (fit, "--feller,--seed=3,--delta=forward,--max-age=2"),
    ] {
        assert!(!run(line, "").err.contains("has no effect"), "{line}");
        for flag in flags.split(',') {
            let ran = run(&format!("{line} {flag}"), "");
            let warning = format!("{} has no effect", flag.split('=').next().unwrap());
            assert!(
                ran.code == 0 && ran.err.contains("warning: ") && ran.err.contains(&warning),
                "{flag}: {}",
                ran.err
            );
        }
    }
}

#[test]
fn the_manuals_walk_gives_what_it_shows() {
    let (page, folder) =
        (std::fs::read_to_string(project_file("docs/walk.md")).unwrap(), Folder::new());
    assert!(
        page.contains(&std::fs::read_to_string(project_file("data/invented_book.csv")).unwrap())
    );
    for line in page.lines().filter_map(|line| line.strip_prefix("svj ")) {
        let ran = folder.run(&line.replace("data/", "@data/"), "");
        assert!(ran.code == 0, "{line}: {}", ran.err);
        // The page shows each warning.
        for warning in ran.err.lines().filter(|own| own.starts_with("warning")) {
            assert!(page.contains(&warning[..40]), "{warning}");
        }
    }
    let total: serde_json::Value = serde_json::from_str(&folder.read("total.json")).unwrap();
    let keys = ["price", "delta", "vega", "market_vega"];
    let row = page.split(&keys.join(" | ")).nth(1).unwrap().lines().nth(2).unwrap();
    for (key, shown) in keys.iter().zip(row.split('|').skip(1)) {
        assert_close(number(&total[key]) / shown.trim().parse::<f64>().unwrap(), 1.0, 0.005, key);
    }
    let values = folder.read("values.csv");
    assert_eq!(values.lines().count(), 6);
    for cells in values.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let shown = format!("| {} | {:.1} |", cells[7], cells[6].parse::<f64>().unwrap());
        assert!(page.contains(&shown), "{shown}");
    }
}
