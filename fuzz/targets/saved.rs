//! Any bytes as a saved fit, with its market and its record, and as the results of a simulation.

#![no_main]

use svj::files::{estimates, saved_market, saved_model, saved_record, with_market_vega};
use svj::simulate::Estimate;
use svj::value::{Market, Measure, Request, Trade, value};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let market = saved_market(bytes).ok().and_then(|own| Market::try_from(&own).ok());
    if let (Ok(model), Some(market)) = (saved_model(bytes), market) {
        let request = with_market_vega(Request::new(), bytes).unwrap_or_default();
        let put = [Trade::put(market.spot(), 1e-3)];
        if let Some(found) =
            value(&model, &market, &put, &request).ok().filter(|own| own.status(0).is_ok())
        {
            assert!(found.get(0, Measure::Price).unwrap() >= 0.0);
        }
    }
    if let Ok((reader, _)) = saved_record(bytes, &mut Vec::new()) {
        let _ = reader.chain(b"spot,strike,years,iv\n100,100,0.5,0.2\n", &mut Vec::new());
    }
    if let Ok(parts) = estimates(bytes)
        && let Ok(whole) = Estimate::merge(&parts.iter().map(|part| part.1).collect::<Vec<_>>())
    {
        assert!(whole.price().is_finite() && whole.price() >= 0.0 && whole.std_error() >= 0.0);
    }
});
