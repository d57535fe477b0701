//! What the integration tests share: the reference tables, and ways to draw and compare.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use svj::calibrate::Quote;
use svj::value::{Exercise, Market, Request, Trade, Valuations, value};
use svj::{Contract, Gradient, Greeks, Model, ModelKind, OptionType, Param};

/// One line of a reference table.
pub struct Row {
    pub table: String,
    cells: HashMap<String, String>,
}

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read_table(path: &Path) -> Vec<Row> {
    let text =
        std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let names: Vec<_> = lines.next().expect("a header").collect();
    let table = path.file_stem().unwrap().to_string_lossy().into_owned();
    let rows: Vec<_> = lines
        .map(|cells| Row {
            table: table.clone(),
            cells: names.iter().cloned().zip(cells).collect(),
        })
        .collect();
    assert!(!rows.is_empty(), "{} has no rows", path.display());
    rows
}

pub fn table(name: &str) -> Vec<Row> {
    read_table(&project_file(&format!("tests/reference/{name}.csv")))
}

pub fn documented(id: &str) -> Row {
    table("documented").into_iter().find(|row| row.text("id") == id).expect(id)
}

/// The tables in the folder that `SVJ_FRESH_TABLES` names.
pub fn fresh_tables() -> impl Iterator<Item = PathBuf> {
    let entries = std::env::var_os("SVJ_FRESH_TABLES")
        .map(|folder| std::fs::read_dir(folder).expect("SVJ_FRESH_TABLES"));
    let paths = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|e| e == "csv"))
}

/// The oracle's rows with derivatives, shipped and fresh.
pub fn oracle_rows() -> Vec<Row> {
    let shipped =
        ["market", "wide", "edge", "hard", "explosive", "fast"].into_iter().flat_map(table);
    shipped.chain(fresh_tables().flat_map(|path| read_table(&path))).collect()
}

/// The quotes in a plain table, whose values are prices or volatilities.
pub fn quotes(path: &Path) -> Vec<Quote> {
    let quote = |row: &Row| {
        let call = Contract::call(row.get("spot"), row.get("strike"), row.get("maturity"));
        let option_type =
            if row.text("type") == "call" { OptionType::Call } else { OptionType::Put };
        let contract =
            Contract { option_type, ..call.with_rates(row.get("rate"), row.get("dividend")) };
        match row.text("price") {
            "" => Quote::volatility(contract, row.get("implied_vol")),
            _ => {
                Quote::price(contract, row.get("price")).with_spread(row.get("bid"), row.get("ask"))
            }
        }
    };
    read_table(path).iter().map(quote).collect()
}

impl Row {
    pub fn table(&self) -> &str {
        &self.table
    }

    pub fn text(&self, column: &str) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn get(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or_else(|_| panic!("{self}: no number in {column}"))
    }

    pub fn scale(&self) -> f64 {
        self.get("St0").max(self.get("K"))
    }

    pub fn model(&self) -> Model {
        let named = ModelKind::ALL
            .iter()
            .copied()
            .find(|kind| kind.name() == self.text("model").replace('_', "-"));
        let kind = named.unwrap_or_else(|| {
            ModelKind::ALL[(self.get("heston") + 2.0 * self.get("merton")) as usize]
        });
        Model::new(
            kind,
            &kind.params().iter().map(|&param| (param, self.get(param.name()))).collect(),
        )
        .unwrap()
    }

    pub fn contract(&self) -> Contract {
        let option_type = if self.get("phi") > 0.0 { OptionType::Call } else { OptionType::Put };
        let call = Contract::call(self.get("St0"), self.get("K"), self.get("T"));
        Contract { option_type, ..call.with_rates(self.get("r"), self.get("divid")) }
    }

    /// Holds a price to 1e-12 of scale, and to 1e-10 of itself far out of the money.
    #[track_caller]
    pub fn check_price(&self, got: f64) {
        let want = self.get("price");
        assert!(got >= 0.0, "{self}: the price is {got}");
        assert_close(got, want, 1e-12 * self.scale(), self);
        if (1e-16..1e-5).contains(&(want / self.scale())) {
            assert_close(got, want, 1e-10 * want, self);
        }
    }

    #[track_caller]
    pub fn check_gradient(&self, got: &Gradient) {
        assert_close(got.price, self.get("price"), 1e-12 * self.scale(), self);
        for &param in self.model().kind().params() {
            let want = self.get(&format!("d_{param}"));
            let allowed = 1e-9 * self.scale().max(want.abs());
            assert_close(got.derivatives[param], want, allowed, format_args!("{self}, d_{param}"));
        }
    }

    /// The price is homogeneous in the spot and the strike, so that the oracle's price and delta
    /// give both probabilities and the derivatives in both rates.
    #[track_caller]
    pub fn check_greeks(&self, got: &Greeks) {
        let Contract { spot, maturity, .. } = self.contract();
        let (sign, received, scale) = (self.get("phi"), spot * self.get("delta"), self.scale());
        let paid = received - self.get("price");
        let (asset, cash) = legs(&self.contract());
        for (name, got, want, accuracy, unit) in [
            ("price", got.price, self.get("price"), 1e-12, scale),
            ("delta", got.delta, self.get("delta"), 1e-10, 1.0),
            ("gamma", got.gamma, self.get("gamma"), 1e-8, 1.0 / spot),
            ("theta", got.theta, -self.get("d_T"), 1e-8, scale),
            ("vega", got.vega, 2.0 * self.get("V0").sqrt() * self.get("d_V0"), 1e-9, scale),
            ("rho_rate", got.rho_rate, maturity * paid, 1e-9, scale),
            ("rho_dividend", got.rho_dividend, -maturity * received, 1e-9, scale),
            ("rho_fixed_forward", got.rho_fixed_forward, maturity * (paid - received), 1e-9, scale),
            ("p1", got.p1, sign * received / asset, 1e-10, 1.0),
            ("p2", got.p2, sign * paid / cash, 1e-10, 1.0),
        ] {
            assert_close(
                got,
                want,
                accuracy * want.abs().max(unit),
                format_args!("{self}, {name}"),
            );
        }
    }
}

impl std::fmt::Display for Row {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of {}", self.text("id"), self.table)
    }
}

/// The model as a member of another family, with some parameters changed.
pub fn changed(model: Model, kind: ModelKind, changes: &[(Param, f64)]) -> Model {
    let mut params = *model.params();
    changes.iter().for_each(|&(param, value)| params[param] = value);
    Model::new(kind, &params).unwrap()
}

pub fn market_of(contract: &Contract) -> Market {
    Market::new(contract.spot).with_rates(contract.rate).with_yields(contract.dividend)
}

/// The contract as an American option in its own flat market, through the router.
pub fn american(model: Model, contract: Contract, request: &Request) -> Valuations {
    let Contract { option_type, strike, maturity, .. } = contract;
    let option = if option_type == OptionType::Call { Trade::call } else { Trade::put };
    let market = market_of(&contract);
    value(&model, &market, &[option(strike, maturity).with_exercise(Exercise::American)], request)
        .unwrap()
}

/// The discounted forward and the discounted strike.
pub fn legs(c: &Contract) -> (f64, f64) {
    (c.spot * (-c.dividend * c.maturity).exp(), c.strike * (-c.rate * c.maturity).exp())
}

#[track_caller]
pub fn assert_close(got: f64, want: f64, tolerance: f64, what: impl std::fmt::Display) {
    assert!(
        (got - want).abs() <= tolerance,
        "{what}: {got:e} is not {want:e} within {tolerance:e}"
    );
}

/// Settings for a property test that draws the same cases on every run. `SVJ_CASES` asks for more.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("SVJ_CASES").map_or(cases, |text| text.parse().expect("SVJ_CASES"));
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

/// A property test whose cases may be refused. `test` says how many results it has compared, and on average
/// that must be at least `floor`, so that the test cannot pass by refusing all.
#[track_caller]
pub fn compare_at_least<S: Strategy>(
    floor: f64,
    cases: u32,
    strategy: S,
    test: impl Fn(S::Value) -> usize,
) {
    let (config, compared) = (seeded(cases), std::cell::Cell::new(0));
    let cases = f64::from(config.cases);
    let count = |case| {
        compared.set(compared.get() + test(case));
        Ok(())
    };
    TestRunner::new(config).run(&strategy, count).unwrap();
    let mean = compared.get() as f64 / cases;
    assert!(mean >= floor, "a case has {mean} comparisons on average");
}

#[cfg(feature = "cli")]
pub mod command;
pub mod draw;
