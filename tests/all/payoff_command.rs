//! Pieces and the further payoffs, as flags, columns and saved fits.

use crate::common::assert_close;
use crate::common::command::{Folder, HESTON, number, run};

fn of_flags(flags: &str) -> f64 {
    number(&run(&format!("price {HESTON} --spot 100 --rate 3% --json {flags}"), "").json()["price"])
}

#[test]
fn a_mixed_book_reads_each_term_as_its_flag_does() {
    let book = "\
        payoff,product,type,strike,maturity,exercise,dates,reset,fixings,elapsed,realised\n\
        ,,put,100,1,,,,,,\n\
        Digital,Digital call,call,100,1,,,,,,\n\
        forward start,,call,1.05,1,,,2026-03-15,,,\n\
        geometric-asian,Asian,put,100,1,,\"2025-12-01,2026-03-15,2027-01-01\",,98.5,,\n\
        variance-swap,,,0.2,1,,12.0,,,2025-10-20,25%\n\
        vix,,,,1m,,,,,,\n\
        vix,,call,25,1m,,,,,,\n\
        vanilla,,put,100,1,Bermudan,3m 6m,,,,\n";
    let flags = [
        "--type put --strike 100 --maturity 1",
        "--payoff digital --type call --strike 100 --maturity 1",
        "--payoff forward-start --type call --strike 1.05 --maturity 1 --reset 0.2",
        "--payoff geometric-asian --type put --strike 100 --maturity 1 --dates 0.2,1 --fixings 98.5",
        "--payoff variance-swap --strike 0.2 --maturity 1 --dates 12 --elapsed 0.2 --realised 0.25",
        "--payoff vix --maturity 1m",
        "--payoff vix --type call --strike 25 --maturity 1m",
        "--type put --strike 100 --maturity 1 --exercise bermudan --dates 0.25,0.5",
    ];
    let found =
        run(&format!("price - {HESTON} --spot 100 --rate 3% --date 2026-01-01 --json"), book)
            .json();
    for (row, flags) in flags.into_iter().enumerate() {
        assert_eq!(number(&found[row]["price"]), of_flags(flags), "{flags}");
        assert_eq!(found[row]["fair_strike"].is_null(), row != 4);
    }
}

#[test]
fn lists_in_cells_are_read_whole_or_refused() {
    let price = |book: &str| run(&format!("price - {HESTON} --spot 100 --rate 3% --json"), book);
    let german = price(
        "payoff;type;strike;maturity;dates;fixings\ngeometric-asian;put;100,5;1;0,2 1;98,5\n",
    )
    .json();
    assert_eq!(
        number(&german[0]["price"]),
        of_flags(
            "--payoff geometric-asian --type put --strike 100.5 --maturity 1 --dates 0.2,1 --fixings 98.5"
        )
    );
    for (row, words) in [
        ("digtal,put,100,1,,", "write vanilla|"),
        ("geometric-asian,put,100,1,\"0.5,x\",", "\"x\" is neither"),
        ("geometric-asian,put,100,1,2026-05-01,", "needs a valuation date"),
        ("geometric-asian,,100,1,4,", "takes a `type`"),
        ("variance-swap,put,0.2,1,,", "no `type`"),
        ("vanilla,put,100,1,4,", "without Bermudan"),
    ] {
        let words = words.replace("`type`", "--type");
        price(&format!("payoff,type,strike,maturity,dates,fixings\nvix,,,1,,\n{row}\n"))
            .fails(1, &words);
    }
    run(&format!("price {HESTON} --spot 6500 --payoff geometric-asian --type put --strike 6500 --maturity 1 --dates 3 --fixings 6,450.5"), "").fails(2, "thousands");
}

#[test]
fn a_book_of_vanillas_keeps_its_own_columns_of_those_titles() {
    let found = run(
        &format!("price - {HESTON} --spot 100 --rate 3% --json"),
        "type,strike,maturity,realised,elapsed\nput,100,1,-350,12\n",
    )
    .json();
    assert_eq!(number(&found[0]["price"]), of_flags("--type put --strike 100 --maturity 1"));
    assert_eq!(found[0]["realised"], "-350");
}

#[test]
fn a_fit_in_pieces_is_better_and_prices_its_own_quotes() {
    let folder = Folder::new().with(
        "dax.csv",
        std::fs::read(crate::common::project_file("data/dax_2008-03-03.csv")).unwrap(),
    );
    let fit =
        |flags| folder.run(&format!("calibrate dax.csv --model heston --json {flags}"), "").json();
    let (constant, pieces) = (fit(""), fit("--knots 3m,1y --vary theta,sigmav --output fit.json"));
    assert!(number(&pieces["objective"]) < 0.9 * number(&constant["objective"]));
    assert_eq!([&constant["format_version"], &pieces["format_version"]], [1, 2]);
    let quote = pieces["quotes"].as_array().unwrap().last().unwrap();
    let terms = ["type", "spot", "strike", "maturity", "rate", "dividend"]
        .map(|name| format!("--{name}={}", quote[name]).replace('"', ""));
    let found = folder
        .run(&format!("price --params fit.json --json --gradient {}", terms.join(" ")), "")
        .json();
    assert_close(number(&found["price"]), number(&quote["model_price"]), 1e-7, "the saved fit");
    let sum: f64 = (1..=3).map(|piece| number(&found[format!("d_theta_{piece}")])).sum();
    assert_close(sum, number(&found["d_theta"]), 1e-8 * sum, "the pieces' derivatives");
    folder
        .run("calibrate dax.csv --model heston --knots 3m", "")
        .fails(1, "--knots and --vary go together");
}

#[test]
fn an_asian_s_run_is_split_and_merged() {
    let price = format!(
        "price {HESTON} --spot 100 --rate 3% --payoff asian --type call --strike 100 --maturity 1 --dates 4 --json"
    );
    let folder = Folder::new();
    let parts = [0, 5000]
        .map(|first| folder.run(&format!("{price} --paths 5000 --first-path {first}"), "").json());
    let folder = folder.with("a.json", parts[0].to_string()).with("b.json", parts[1].to_string());
    let (merged, whole) =
        (folder.run("merge a.json b.json --json", "").json(), folder.run(&price, "").json());
    assert!(number(&merged["paths"]) >= 10_000.0 && whole.get("state").is_none());
    assert_close(
        number(&merged["price"]),
        number(&whole["price"]),
        6.0 * number(&merged["std_error"]),
        "the merged price",
    );
    folder.run("merge a.json a.json", "").fails(1, "overlap");
}
