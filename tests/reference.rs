//! The Rust API against the oracle's tables, on every back end that the processor has.

mod common;

use common::{assert_close, oracle_rows, table};
use svj::{Backend, Pricer};

#[test]
fn prices_and_gradients_match_the_oracle() {
    for row in oracle_rows() {
        for backend in Backend::available() {
            let (pricer, contract) =
                (Pricer::new(row.model()).with_backend(backend), row.contract());
            row.check_price(pricer.price(&contract).unwrap());
            let gradient = pricer.gradient(&contract).unwrap();
            assert_close(gradient.price, row.get("price"), 1e-12 * row.scale(), &row);
            for &param in row.model().kind().params() {
                row.check_derivative(param, gradient.derivatives[param]);
            }
        }
    }
}

#[test]
fn published_prices_hold_to_their_printed_digits() {
    for row in table("documented") {
        for backend in Backend::available() {
            let price =
                Pricer::new(row.model()).with_backend(backend).price(&row.contract()).unwrap();
            row.check_price(price);
            // A row has no tolerance where the paper's figure is wrong: see reference/README.md.
            if !row.text("tolerance").is_empty() {
                assert_close(price, row.get("printed"), row.get("tolerance"), &row);
            }
        }
    }
}
