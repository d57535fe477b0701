//! One mixed book through Rust, C, the command and Python.

use std::process::Command;

use serde_json::{Value, json};
use svj::value::*;
use svj::{Model, ModelKind, OptionType, Param};

use crate::c_callers::built;
use crate::common::command::Folder;
use crate::common::{changed, project_file};

const BOOK: &str = "tests/files/markets/mixed_book.csv";
const MEASURES: [Measure; 9] = {
    use Measure::*;
    [Price, Error, StdError, Delta, Theta, Vega, RhoRate, ExerciseBoundary, Derivative(Param::Rho)]
};
const ENGINES: [&str; 5] = ["", "fourier", "grid", "simulation", "formula"];

/// Whether a trade succeeded, its engine, and the bits of each measure that it has.
type Row = (bool, String, Vec<Option<u64>>);

fn bits(number: f64) -> Option<u64> {
    // Text does not keep the sign of a zero.
    (!number.is_nan()).then_some((number + 0.0).to_bits())
}

fn in_rust(model: &Model) -> Vec<Row> {
    let market = Market::new(100.0)
        .with_rates(Curve::new(&[(0.25, 0.055), (1.0, 0.045), (2.0, 0.03)]).unwrap())
        .with_yields(Curve::new(&[(0.5, 0.01), (1.5, 0.02)]).unwrap())
        .with_cash_dividends([CashDividend::new(1.0, 1.5)]);
    let down_out = |level| Barriers::knock_out(Some(level), None);
    let up_out =
        Barriers::knock_out(None, Some(125.0)).with_monitoring(Monitoring::DatesPerYear(12.0));
    let book = [
        Trade::call(100.0, 0.5),
        Trade::put(90.0, 0.5),
        Trade::put(105.0, 0.75).with_exercise(Exercise::American),
        Trade::call(95.0, 1.5).with_exercise(Exercise::American),
        Trade::call(100.0, 0.5).with_barriers(up_out),
        Trade::put(100.0, 1.25)
            .with_barriers(Barriers::knock_in(Some(75.0), Some(130.0)).with_rebate(1.5)),
        Trade::touch(down_out(85.0).with_rebate(2.0), 0.5),
        Trade::put(100.0, 0.5).with_barriers(down_out(101.0).with_rebate(3.0)),
        Trade::call(-5.0, 0.5),
        Trade::put(100.0, 0.5)
            .with_exercise(Exercise::American)
            .with_barriers(Barriers::knock_in(Some(80.0), None)),
        Trade::put(100.0, 0.5).with_exercise(Exercise::Bermudan).with_even_dates(3),
        Trade::new(
            Payoff::ForwardStart { option_type: OptionType::Call, strike: 1.1, reset: 0.25 },
            0.5,
        ),
        Trade::new(Payoff::GeometricAsian { option_type: OptionType::Put, strike: 100.0 }, 0.5)
            .with_dates([0.2, 0.5])
            .with_fixings([97.0, 99.0]),
        Trade::new(Payoff::VolatilitySwap { strike: 0.2 }, 0.5).with_realised(0.25, 0.3),
        Trade::new(Payoff::VixFuture, 0.25),
    ];
    // The Fourier engine finds a gradient's derivatives together, whichever are asked for.
    let request =
        Request::new().with_measures(MEASURES).with_tolerance(1e-4).with_paths(2000).with_seed(5);
    let found = value(model, &market, &book, &request).unwrap();
    let row = |row| {
        let engine =
            found.engine(row).map_or(String::new(), |own| format!("{own:?}").to_lowercase());
        let numbers = MEASURES.map(|measure| bits(found.column(measure).unwrap()[row]));
        (found.status(row).is_ok(), engine, numbers.to_vec())
    };
    (0..book.len()).map(row).collect()
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn in_c(model: &Model) -> Vec<Row> {
    let params = Param::ALL.iter().map(|&param| model.params()[param].to_string());
    let mut program = built(&project_file("tests/fronts/value.c"), "-std=c99", "every_front");
    let row = |line: &str| {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        (
            numbers[0] == 0.0,
            ENGINES[numbers[1] as usize].into(),
            numbers[2..].iter().map(|own| bits(*own)).collect(),
        )
    };
    output(program.arg((model.kind() as u8).to_string()).args(params)).lines().map(row).collect()
}

fn from_json(text: &str) -> Vec<Row> {
    let row = |row: &Value| {
        let numbers = MEASURES.map(|measure| row[measure.to_string()].as_f64().and_then(bits));
        (row["status"] == "ok", row["engine"].as_str().unwrap_or_default().into(), numbers.to_vec())
    };
    serde_json::from_str::<Vec<Value>>(text).unwrap().iter().map(row).collect()
}

fn by_command(model: &str) -> Vec<Row> {
    let folder = Folder::new()
        .with("model.json", model)
        .with("rates.csv", "years,rate\n0.25,0.055\n1,0.045\n2,0.03\n")
        .with("yields.csv", "years,dividend\n0.5,0.01\n1.5,0.02\n");
    let market =
        "--spot 100 --rate-curve rates.csv --dividend-curve yields.csv --cash-dividend 1:1.5";
    let request = "--tolerance 1e-4 --paths 2000 --seed 5 --greeks --gradient";
    from_json(
        &folder
            .run(&format!("price @{BOOK} --params model.json {market} {request} --json"), "")
            .out,
    )
}

/// Python takes part if `SVJ_PYTHON` names an interpreter that has the package and pandas, as in `.ci/run`.
#[test]
fn every_front_gives_the_same_bits() {
    let bates = Model::bates(0.03, 2.0, 0.05, 1.1, -0.75, 0.4, -0.1, 0.12).unwrap();
    let svjj = changed(bates, ModelKind::Svjj, &[(Param::LambdaV, 0.5), (Param::MuV, 0.05)]);
    for (model, engines) in [
        (
            bates,
            "fourier fourier grid grid grid grid grid formula fourier  grid fourier fourier fourier fourier",
        ),
        (
            svjj,
            "fourier fourier   simulation simulation simulation formula fourier   fourier fourier fourier fourier",
        ),
    ] {
        let want = in_rust(&model);
        assert_eq!(want.iter().map(|row| &row.1[..]).collect::<Vec<_>>().join(" "), engines);
        assert!(
            want[..8].iter().chain(&want[10..]).all(|row| row.1.is_empty() != row.2[0].is_some())
        );
        assert!(want[8..10].iter().all(|row| !row.0 && row.2[0].is_none()));

        let params: Value =
            model.kind().params().iter().map(|&own| (own.name(), model.params()[own])).collect();
        let saved = json!({ "model": model.kind().name(), "params": params }).to_string();
        assert_eq!(in_c(&model), want);
        assert_eq!(by_command(&saved), want);
        if let Some(python) = std::env::var_os("SVJ_PYTHON") {
            let files = ["tests/fronts/value.py", BOOK].map(project_file);
            assert_eq!(from_json(&output(Command::new(python).args(files).arg(&saved))), want);
        }
    }
}
