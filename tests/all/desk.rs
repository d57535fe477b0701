//! A desk's day through the command: filters, the record of a fit, and the total of a book.

use serde_json::Value;

use crate::common::assert_close;
use crate::common::command::{Folder, HESTON, number, run};

const CHAIN: &str = "calibrate @data/invented_chain.csv --model heston";

fn column(fit: &Value, key: &str) -> Vec<f64> {
    fit["quotes"].as_array().unwrap().iter().map(|quote| number(&quote[key])).collect()
}

/// A flat smile at 20%, on which the strikes of 5 delta are 73.4 and 141.8 at a year.
#[test]
fn filters_keep_the_expiries_and_the_deltas_that_they_name() {
    let rows = [6, 7, 365, 366].map(|days| {
        [73, 74, 100, 141, 142].map(|strike| format!("{days},{strike},0.2\n")).concat()
    });
    let (table, flags) = (
        format!("days,strike,iv\n{}", rows.concat()),
        "calibrate - --model black-scholes --spot 100 --rate 0 --strict --json",
    );
    let fit = run(&format!("{flags} --expiries 1w:1y --min-delta 0.05"), &table).json();
    assert_eq!(column(&fit, "line"), [9.0, 13.0, 14.0, 15.0]);
    assert_eq!(fit["left_out"], 16);
    for bad in ["--expiries 2y:7d", "--expiries 7d", "--min-delta 5", "--min-delta 0.5"] {
        run(&format!("{flags} {bad}"), &table).fails(2, "write");
    }
    run(&format!("{flags} --expiries 5y:9y"), &table).fails(1, "too few quotes");
}

#[test]
fn a_few_quotes_of_the_fringe_that_rule_a_fit_are_named() {
    let rows = [30, 90, 180, 365]
        .map(|days| (95..106).map(|strike| format!("{days},{strike},0.2\n")).collect::<String>());
    let table = format!("days,strike,iv\n1,96,0.5\n1,97,0.45\n{}", rows.concat());
    let flags = "calibrate - --model black-scholes --spot 100 --rate 0 --no-sense-check";
    let ran = run(flags, &table);
    assert!(
        ran.err.contains("2 of the 46 quotes")
            && ran.err.contains("--expiries 7d:10y and --min-delta"),
        "{}",
        ran.err
    );
    assert!(!run(&format!("{flags} --expiries 7d:10y"), &table).err.contains("warning"));
}

#[test]
fn each_quote_keeps_what_its_line_says() {
    let file =
        std::fs::read_to_string(crate::common::project_file("data/invented_american.csv")).unwrap();
    let lines: Vec<Vec<_>> = file.lines().map(|line| line.split(',').collect()).collect();
    let cell = |line: f64, title: &str| {
        lines[line as usize - 1][lines[0].iter().position(|own| *own == title).unwrap()]
            .parse::<f64>()
            .unwrap()
    };
    let fit = run(
        "calibrate @data/invented_american.csv --model black-scholes --rate 5% --weights maturity --json",
        "",
    )
    .json();
    let [line, strike, quoted, european] =
        ["line", "strike", "quoted", "market_price"].map(|key| column(&fit, key));
    for (row, &line) in line.iter().enumerate() {
        assert_eq!([strike[row], quoted[row]], [cell(line, "strike"), cell(line, "price")]);
    }
    assert!(quoted.iter().zip(&european).any(|(quoted, european)| *quoted > european + 0.01));

    let fit = run(&format!("{CHAIN} --weights spread --json"), "").json();
    let [bid, ask, quoted, weight, maturity, error] =
        ["bid", "ask", "quoted", "weight", "maturity", "vol_error"].map(|key| column(&fit, key));
    assert_close(quoted[0], 0.5 * (bid[0] + ask[0]), 1e-12, "the middle");
    let squares = weight
        .iter()
        .zip(column(&fit, "price_error"))
        .map(|(weight, error)| weight * error * error);
    assert_close(squares.sum::<f64>() / number(&fit["objective"]), 1.0, 1e-6, "the objective");
    let first = &fit["market"]["expiries"][0];
    let squares: Vec<_> = maturity
        .iter()
        .zip(error)
        .filter(|own| first["maturity"] == *own.0)
        .map(|own| own.1 * own.1)
        .collect();
    assert_close(
        number(&first["rmse_vol"]).powi(2),
        squares.iter().sum::<f64>() / squares.len() as f64,
        1e-18,
        "the first RMSE",
    );
    assert_eq!([&fit["quotes"][0]["expiry"], &first["expiry"]], ["2026-02-13"; 2]);
}

#[test]
fn a_fit_is_made_again_from_its_record_to_the_last_bit() {
    let folder = Folder::new().with("rates.csv", "years,rate\n0.1,0.041\n2,0.0377\n");
    for (file, flags) in [
        (
            "invented_chain",
            "--model bates --seed 7 --norm relative --weights spread --feller --rate-curve rates.csv --min-delta 0.1",
        ),
        (
            "invented_chain",
            "--start first.json --model heston --local --penalty 0.1,V0=0,rho=3 --bounds sigmav=0.1:0.5 --expiries 2m:1y",
        ),
        (
            "dax_2008-03-03_grid",
            "--model heston --spot 6689.95 --rate 3% --fix kappa=1 --knots 3m --vary theta --smoothing 0.01 --search staged",
        ),
        (
            "invented_american",
            "--model black-scholes --rate 5% --cash-dividend 0.2:0.1 --cash-dividend 0.4:0.1 --no-sense-check --max-iterations 50",
        ),
    ] {
        let saved = folder.run(&format!("calibrate @data/{file}.csv {flags} --json"), "");
        assert_eq!(saved.json()["record"]["version"], env!("CARGO_PKG_VERSION"));
        std::fs::write(folder.path("first.json"), &saved.out).unwrap();
        let again = folder
            .run(&format!("calibrate @data/{file}.csv --repeat first.json --threads 1 --json"), "");
        assert!(again.out == saved.out && !again.err.contains("record"), "{flags}: {}", again.err);
    }

    // The hash is that of `printf 'k,iv\n100,0.2\n' | sha256sum`.
    let flags = "calibrate - --model black-scholes --spot 100 --rate 0 --maturity 1 --start V0=0.03 -o small.json";
    assert!(folder.run(flags, "k,iv\n100,0.2\n").out.contains("moved +0.01 from 0.03"));
    let small: Value = serde_json::from_str(&folder.read("small.json")).unwrap();
    assert_eq!(
        small["record"]["sha256"],
        "71acd30828c470596618628e3fe65dd7988bf82510a703c1afad0ea10be732a5"
    );
    assert_close(number(&small["moves"]["V0"]), 0.01, 1e-9, "the move");
    assert!(
        folder
            .run("calibrate - --repeat small.json", "k,iv\n100,0.3\n")
            .err
            .contains("not the file of the recorded fit")
    );
    for other in ["--spot 3", "--seed 1", "--model heston"] {
        folder.run(&format!("calibrate - --repeat small.json {other}"), "").fails(2, "--repeat");
    }
    folder.run("calibrate - --repeat small.json -o small.json", "").fails(1, "is an input");
    run("calibrate - --repeat @tests/files/fit_version_1.json", "").fails(1, "no record");
}

#[test]
fn edited_quotes_keep_their_lines_but_cannot_be_repeated() {
    use svj::files::{Reader, fit_json, saved_record};
    let table =
        b"spot,rate,strike,years,iv\n100,0,90,0.5,0.2\n100,0,100,0.5,0.2\n100,0,110,0.5,0.2\n";
    let mut chain = Reader::new().chain(table, &mut Vec::new()).unwrap();
    chain.quotes.swap_remove(0);
    let calibrator = svj::calibrate::Calibrator::new(svj::ModelKind::BlackScholes);
    let fit = chain
        .fit(&calibrator, &mut Vec::new(), &mut |_| std::ops::ControlFlow::Continue(()))
        .unwrap();
    let saved = fit_json(&fit, &chain);
    assert_eq!(column(&serde_json::from_str(&saved).unwrap(), "line"), [4.0, 3.0]);
    assert!(saved_record(saved.as_bytes(), &mut Vec::new()).is_err());
}

#[test]
fn the_total_is_the_sum_of_the_rows_by_their_quantities() {
    let folder = Folder::new();
    folder
        .run(
            &format!("{CHAIN} --norm vol --expiries 7d:2y --min-delta 0.05 -o fit.json --json"),
            "",
        )
        .json();
    let flags = "price @data/invented_book.csv --params fit.json --use-market --greeks --market-vega --json";
    let (rows, total) =
        (folder.run(flags, "").json(), folder.run(&format!("{flags} --total"), "").json());
    for key in [
        "price",
        "delta",
        "gamma",
        "theta",
        "vega",
        "vanna",
        "volga",
        "market_vega",
        "market_vega_35d",
    ] {
        let held = |row: &Value| {
            row["quantity"].as_str().unwrap().parse::<f64>().unwrap() * number(&row[key])
        };
        assert_close(
            number(&total[key]),
            rows.as_array().unwrap().iter().map(held).sum(),
            1e-9,
            key,
        );
    }
    // The saved fit has all that the fit in memory has.
    let bytes = std::fs::read(crate::common::project_file("data/invented_chain.csv")).unwrap();
    let (reader, calibrator) =
        svj::files::saved_record(folder.read("fit.json").as_bytes(), &mut Vec::new()).unwrap();
    let mut chain = reader.chain(&bytes, &mut Vec::new()).unwrap();
    let fit = chain
        .fit(&calibrator, &mut Vec::new(), &mut |_| std::ops::ControlFlow::Continue(()))
        .unwrap();
    let request = svj::value::Request::new().with_market_vega(&fit).unwrap();
    let hedge = [svj::value::Trade::put(4800.0, number(&rows[0]["maturity"]))];
    let found =
        svj::value::value(&fit.model, &(&chain.market).try_into().unwrap(), &hedge, &request)
            .unwrap();
    assert_close(
        number(&rows[0]["market_vega"]),
        found.get(0, svj::value::Measure::MarketVega).unwrap(),
        1e-3,
        "market vega",
    );

    let titles: Vec<_> = rows[0].as_object().unwrap().keys().collect();
    let place = |title: &str| titles.iter().position(|own| *own == title).unwrap();
    assert!(
        place("far_exercise_boundary") < place("vanna") && place("volga") < place("market_vega")
    );
    let old = "price @data/invented_book.csv --params @tests/files/released/fit_with_market.json --use-market --market-vega";
    run(old, "").fails(1, "no record");
}

#[test]
fn no_row_drops_out_of_a_total() {
    let total = |book: &str, flags: &str| {
        run(
            &format!("price - {HESTON} --spot 100 --maturity 1 --rate 0 --total --json {flags}"),
            book,
        )
    };
    let parity = total("type;strike;Qty\ncall;90;1,5\nput;90;(1,5)\n", "");
    assert_close(number(&parity.json()["price"]), 15.0, 1e-9, "parity");
    for (book, words) in [
        (
            "type,strike,quantity\ncall,90,1\nput,-90,0\n",
            "no total, since 1 of the trades failed. The first is on line 3",
        ),
        ("type,strike,quantity\ncall,90,1\nput,90,\n", "line 3, column 3 (quantity)"),
        ("type,strike,quantity\ncall,90,1\nput,90,2 lots\n", "line 3, column 3 (quantity)"),
        ("type,strike,quantity\ncall,90,1\nput,90,5%\n", "line 3, column 3 (quantity)"),
        (
            "type,strike,quantity,direction\ncall,90,1,Buy\nput,90,1,Sell\n",
            "direction may say that some trades are sold",
        ),
        ("type,strike,qty,how\ncall,90,1,BOT\nput,90,1,SLD\n", "how may say"),
        ("type,strike,qty,how\ncall,90,1,-\nput,90,1,Sell to Open\n", "how may say"),
        ("type,strike,qty,side\ncall,90,1,1\nput,90,1,-1\n", "side may say"),
        ("type,strike,qty,is_long\ncall,90,1,True\nput,90,1,False\n", "is_long may say"),
        ("type,strike,Qty (000s)\ncall,90,1\n", "a unit that svj does not convert"),
    ] {
        let ran = total(book, "");
        ran.fails(1, words);
        assert_eq!(ran.out, "");
    }
    let named_total = total("trade,side,strike,qty\nTotal,call,90,1\nBNP,put,90,-1\nSum,,,0\n", "");
    assert_close(number(&named_total.json()["price"]), 10.0, 1e-9, "a trade named Total");
    assert!(named_total.err.contains("the total leaves out the rows of text or totals (line 4)"));
    let unnamed = "type,strike,position\ncall,90,2\nput,90,-2\n";
    assert!(total(unnamed, "").err.contains("each trade counts once"));
    let named = total(unnamed, "--column quantity=position");
    assert_close(number(&named.json()["price"]), 20.0, 1e-9, "a named column");
    assert!(!named.err.contains("warning"), "{}", named.err);
    assert!(
        total("type,strike,quantity,multiplier\ncall,90,1,100\n", "")
            .err
            .contains("does not use the column multiplier")
    );
    // Without a total, the column is only passed on, as is one that has a new result's title.
    let rows = run(
        &format!("price - {HESTON} --spot 100 --maturity 1 --greeks --json"),
        "type,strike,quantity,vanna\ncall,90,many,own\n",
    )
    .json();
    assert!(
        rows[0]["quantity"] == "many" && rows[0]["vanna"] == "own" && rows[0]["svj_vanna"].is_f64()
    );
}
