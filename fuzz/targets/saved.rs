//! Any bytes as a saved fit, a list of parameters, and the results of a simulation.

#![no_main]

use svj::Model;
use svj::files::front;
use svj::simulate::Estimate;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(front::Given { kind: Some(kind), values }) = front::fit(bytes) {
        assert!(values.iter().all(|(_, value)| value.is_finite()));
        let _ = Model::new(kind, &values.into_iter().collect());
    }
    if let Ok(market) = svj::files::saved_market(bytes) {
        assert!(market.apply(svj::Contract::call(1.0, 1.0, 1.0)).spot > 0.0);
    }
    let _ = front::list(&String::from_utf8_lossy(bytes), front::number);
    if let Ok(parts) = front::estimates(bytes)
        && let Ok(whole) = Estimate::merge(&parts.iter().map(|part| part.1).collect::<Vec<_>>())
    {
        assert!(whole.price().is_finite() && whole.price() >= 0.0 && whole.std_error() >= 0.0);
    }
});
