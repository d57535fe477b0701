//! What releases have saved and offered. Nothing in the files is ever changed: a later release adds its own files or lines.

use serde_json::Value;

use crate::command::CALL;
use crate::common::command::{HESTON, number, run};
use crate::common::{assert_close, project_file};

const MARKET: &str = "--model heston --params V0=0.04,kappa=1.5,theta=0.06,sigmav=0.6,rho=-0.7 --spot 100 --strike 100 --maturity 1 --rate 5% --json";

fn text(name: &str) -> String {
    std::fs::read_to_string(project_file("tests/files").join(name)).unwrap()
}

fn saved(name: &str) -> Value {
    serde_json::from_str(&text(name)).unwrap()
}

/// Every key of `old`, at any depth, is in `new`. Unless its value was null, the value is of the same kind.
fn keeps_the_keys(old: &Value, new: &Value) -> bool {
    match old {
        Value::Object(old) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| keeps_the_keys(old, new)))
        }
        // A list of names may be empty in another fit, but one of rows may not.
        Value::Array(old) => {
            new.is_array()
                && old.first().is_none_or(|old| {
                    old.is_string() && new[0].is_null() || keeps_the_keys(old, &new[0])
                })
        }
        Value::Null => true,
        _ => std::mem::discriminant(old) == std::mem::discriminant(new),
    }
}

#[test]
fn a_key_that_is_gone_or_turns_null_is_noticed() {
    let old = serde_json::json!({ "price": 1.5, "rows": [{ "type": "put" }], "bias": null });
    assert!(keeps_the_keys(
        &old,
        &serde_json::json!({ "price": 2, "rows": [{ "type": "call" }], "bias": 1, "new": 1 })
    ));
    for (place, broken) in [
        ("/price", Value::Null),
        ("/price", "1.5".into()),
        ("/rows", Value::Null),
        ("/rows/0/type", Value::Null),
        ("/rows/0", serde_json::json!({})),
    ] {
        let mut new = old.clone();
        *new.pointer_mut(place).unwrap() = broken;
        assert!(!keeps_the_keys(&old, &new), "{new}");
    }
}

#[test]
fn what_the_first_release_saved_still_opens_and_keeps_its_keys() {
    let fit = saved("fit_version_1.json");
    let prices =
        run("price @data/biib_2014-02-14.csv --params @tests/files/fit_version_1.json --json", "")
            .json();
    for (index, quote) in fit["quotes"].as_array().unwrap().iter().enumerate() {
        assert_close(number(&prices[index]["price"]), number(&quote["model_price"]), 1e-9, index);
    }
    let again = run(
        "calibrate @data/biib_2014-02-14.csv --start @tests/files/fit_version_1.json --local --feller --json",
        "",
    );
    assert!(keeps_the_keys(&fit, &again.json()));

    let (estimate, merged) = (
        saved("barrier_version_1.json"),
        run("merge @tests/files/barrier_version_1.json --json", "").json(),
    );
    assert!(keeps_the_keys(&estimate, &merged) && estimate["price"] == merged["price"]);
    let priced =
        run(&format!("price {HESTON} {CALL} --json --greeks --gradient --implied-vol"), "");
    assert!(keeps_the_keys(&saved("price_version_1.json"), &priced.json()));
}

#[test]
fn a_saved_market_still_opens_and_keeps_its_keys() {
    let (file, fit) =
        ("@tests/files/released/fit_with_market.json", saved("released/fit_with_market.json"));
    let again =
        run(&format!("calibrate @data/invented_chain.csv --start {file} --local --json"), "");
    assert!(keeps_the_keys(&fit, &again.json()));
    // The first quote, by its expiry's date. Its rate and yield are the market's too.
    let quote = &fit["quotes"][0];
    let book = format!("type,strike,expiry\n{},{},2026-02-13\n", quote["type"], quote["strike"]);
    let priced = run(&format!("price - --params {file} --use-market --json"), book).json();
    assert_close(number(&priced[0]["price"]), number(&quote["model_price"]), 1e-8, "the price");
}

#[test]
fn a_fit_with_pieces_and_a_record_still_opens_and_is_made_again() {
    let (file, fit) =
        ("@tests/files/released/fit_with_record.json", saved("released/fit_with_record.json"));
    let again =
        run(&format!("calibrate @data/invented_chain.csv --repeat {file} --json"), "").json();
    assert!(keeps_the_keys(&fit, &again) && again["record"]["fitting"] == fit["record"]["fitting"]);
    assert_close(
        number(&again["params"]["theta"][1]),
        number(&fit["params"]["theta"][1]),
        1e-5,
        "theta",
    );
    let flags = "--use-market --greeks --gradient --market-vega --total --json";
    let (total, old) = (
        run(&format!("price @data/invented_book.csv --params {file} {flags}"), "").json(),
        saved("released/total.json"),
    );
    assert!(keeps_the_keys(&old, &total));
    assert_close(
        number(&total["price"]),
        number(&old["price"]),
        2.0 * number(&old["error"]),
        "the total",
    );
}

#[test]
fn saved_sobol_paths_merge_with_new_ones() {
    let (file, old) =
        ("@tests/files/released/first_sobol_paths.json", saved("released/first_sobol_paths.json"));
    let part = |first: u32| {
        run(&format!("price --payoff asian --type call --dates 4 --paths 4096 --first-path {first} --greeks {MARKET}"), "").json()
    };
    let (same, rest) = (part(0), part(4096));
    assert!(keeps_the_keys(&old, &same));
    assert_close(number(&same["price"]), number(&old["price"]), 1e-7, "the same paths");
    let merged = run(&format!("merge {file} - --json"), rest.to_string()).json();
    assert_close(
        number(&merged["price"]),
        0.5 * (number(&old["price"]) + number(&rest["price"])),
        1e-9,
        "the merged price",
    );
}

#[test]
fn the_grid_keeps_its_keys() {
    for (name, command) in [
        (
            "american",
            "price --type put --exercise american --cash-dividend 0.25:1 --greeks --gradient --implied-vol",
        ),
        ("double_barrier", "barrier --type call --kind double-out --barrier 80:120 --rebate 3"),
    ] {
        let found = run(&format!("{command} {MARKET}"), "").json();
        assert!(keeps_the_keys(&saved(&format!("released/{name}.json")), &found), "{name}");
    }
}

#[test]
fn saved_paths_merge_with_new_ones() {
    let first = "@tests/files/released/first_paths.json";
    let command = format!("barrier --type call --kind up-out --barrier 120 --steps 50 {MARKET}");
    let whole = run(&format!("{command} --paths 2000"), "").json();
    let rest = run(&format!("{command} --paths 1000 --first-path 1000"), "").json();
    let merged = run(&format!("merge {first} - --json"), rest.to_string()).json();
    assert!(keeps_the_keys(&saved("released/first_paths.json"), &merged));
    for key in ["price", "std_error", "bias"] {
        assert_close(number(&merged[key]), number(&whole[key]), 1e-9, key);
    }
}

/// Each line has the identity and the price that a release gave, and then the flags.
#[test]
fn a_simulation_keeps_its_identity_and_its_paths() {
    let lines = text("released/simulations.txt");
    assert_eq!(lines.lines().count(), 9);
    for line in lines.lines() {
        let [identity, price, flags] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let found = run(&format!("barrier {flags} --json"), "").json();
        assert_eq!(number(&found["state"][1]), identity.parse::<f64>().unwrap(), "{flags}");
        // Another back end rounds otherwise, and the exact scheme inverts its law only to 1e-7.
        assert_close(number(&found["price"]), price.parse().unwrap(), 1e-5, flags);
    }
}

#[test]
fn every_flag_is_kept() {
    for line in text("released/flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = run(&format!("{command} --help"), "").out;
        for flag in flags.split(' ') {
            assert!(help.split_whitespace().any(|word| word == flag), "{command} {flag}");
        }
    }
}
