//! Any bytes as a saved fit, a list of parameters, and the results of a simulation.

#![no_main]
#![allow(dead_code, unused_imports, reason = "the command uses more of these modules")]

#[path = "../../src/bin/svj/input/mod.rs"]
mod input;
#[path = "../../src/bin/svj/saved.rs"]
mod saved;

use svj::Model;
use svj::simulate::Estimate;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(saved::Given { kind: Some(kind), values }) = saved::fit(bytes) {
        assert!(values.iter().all(|(_, value)| value.is_finite()));
        let _ = Model::new(kind, &values.into_iter().collect());
    }
    let _ = saved::list(&String::from_utf8_lossy(bytes), saved::number);
    if let Ok(parts) = saved::estimates(bytes)
        && let Ok(whole) = Estimate::merge(&parts.iter().map(|part| part.1).collect::<Vec<_>>())
    {
        assert!(whole.price().is_finite() && whole.price() >= 0.0 && whole.std_error() >= 0.0);
    }
});
