//! The C functions on mostly plausible numbers, with wild ones among them.
//!
//! A panic aborts under the fuzzer. Besides, a success must be a number that another route agrees
//! with, and a failure must be NaN. Structs are arrays of doubles, with their integers in pairs.

#![no_main]

use std::ptr::null;

use svj as _;

type In = *const f64;
type Out = *mut f64;
type Book = unsafe extern "C" fn(i32, In, In, usize, In, Out) -> i32;

unsafe extern "C" {
    fn calc_price_svj(svj: In, price: Out, delta: Out) -> i32;
    fn calc_grad_svj(svj: In, dimx: i32, grad: Out) -> i32;
    fn svj_price(_: i32, _: In, _: In, _: usize, _: In, _: Out) -> i32;
    fn svj_greeks(_: i32, _: In, _: In, _: usize, _: In, _: Out) -> i32;
    fn svj_model_volatility(_: i32, _: In, _: In, _: usize, _: In, _: Out) -> i32;
    fn svj_gradient(_: i32, _: In, _: In, _: usize, _: In, _: Out, _: Out) -> i32;
    fn svj_implied_volatility(options: In, prices: In, count: usize, _: Out) -> i32;
    fn svj_calibrate(_: i32, _: In, _: usize, _: In, _: In, _: In, _: In, _: Out, _: Out) -> i32;
    fn svj_simulate(_: i32, _: In, _: In, _: usize, _: In, _: Out) -> i32;
    fn svj_paths(_: i32, _: In, _: In, _: In, _: usize, _: Out, _: Out) -> i32;
    fn svj_merge(parts: In, count: usize, merged: Out) -> i32;
    fn svj_barrier_formula(option: In, volatility: f64, price: Out) -> i32;
    fn svj_barrier_tree(option: In, volatility: f64, steps: i32, price: Out) -> i32;
}

struct Source<'a>(std::slice::Iter<'a, u8>);

impl Source<'_> {
    fn byte(&mut self) -> u8 {
        self.0.next().copied().unwrap_or(0)
    }

    /// From 0 to `last`, and now and then outside.
    fn choice(&mut self, last: u8) -> i32 {
        match self.byte() {
            byte @ 252.. => [-1, i32::from(last) + 1, i32::MIN, i32::MAX][usize::from(byte - 252)],
            byte => i32::from(byte % (last + 1)),
        }
    }

    fn number(&mut self, usual: f64) -> f64 {
        let away = f64::from(self.byte() as i8);
        match self.byte() {
            0..180 => usual * (away / 200.0).exp(),
            180..210 => usual * (away / 10.0).exp(),
            210..220 => -usual * (away / 50.0).exp(),
            220..230 => usual * (away * 5.0).exp(),
            230..250 => [0.0, 1.0, -1.0, 5e-324][away.abs() as usize % 4],
            250.. => f64::from_le_bytes(std::array::from_fn(|_| self.byte())),
        }
    }

    fn numbers<const N: usize>(&mut self, usual: &[f64]) -> [f64; N] {
        std::array::from_fn(|index| usual.get(index).map_or(0.0, |&usual| self.number(usual)))
    }

    fn params(&mut self) -> [f64; 32] {
        let bates = [0.04, 2.0, 0.04, 0.5, -0.5, 0.5, -0.1, 0.1];
        self.numbers(&[&bates[..], &[0.4, 0.05, 0.1, 2.0, 0.5, 1.0, 0.3, 0.05, 0.3, -0.5]].concat())
    }

    /// An option, and then the other doubles of a larger struct.
    fn option<const N: usize>(&mut self, more: &[f64]) -> [f64; N] {
        let mut option = self.numbers(&[&[1.0, 100.0, 100.0, 1.0, 0.03, 0.01], more].concat());
        option[0] = f64::from(self.choice(1)) * -2.0 + 1.0;
        option
    }

    fn barrier(&mut self) -> [f64; 12] {
        let mut option = self.option(&[100.0]);
        option[7] = pair(self.choice(4), 0);
        option
    }
}

fn pair(low: i32, high: i32) -> f64 {
    f64::from_bits(u64::from(low as u32) | u64::from(high as u32) << 32)
}

fn scale([_, spot, strike, time, rate, dividend]: [f64; 6]) -> f64 {
    (spot * (-dividend * time).exp()).max(strike * (-rate * time).exp())
}

#[track_caller]
fn check(status: i32, outputs: &[f64]) {
    assert!(
        outputs.iter().all(|x| if status == 0 { x.is_finite() } else { x.is_nan() }),
        "{status}: {outputs:?}"
    );
}

unsafe fn original(source: &mut Source) {
    let ([phi, spot, strike, time, rate, dividend], p) = (source.option(&[]), source.params());
    let [formula, heston, merton] =
        [1, 0, 0].map(|first: i32| pair(first.wrapping_add(source.choice(1)), 0));
    let svj = [
        phi, formula, spot, strike, time, rate, dividend, heston, p[1], p[2], p[3], p[4], p[0],
        merton, p[5], p[6], p[7],
    ];
    let (mut price, mut delta, mut grad) =
        (0.0, 0.0, vec![0.0; usize::from(source.byte() % 4 + 7)]);
    check(unsafe { calc_price_svj(svj.as_ptr(), &mut price, &mut delta) }, &[price, delta]);
    check(unsafe { calc_grad_svj(svj.as_ptr(), grad.len() as i32, grad.as_mut_ptr()) }, &grad);
}

unsafe fn book(source: &mut Source) {
    let (model, params, count) =
        (source.choice(7), source.params(), usize::from(source.byte() % 7) + 1);
    let mut options: Vec<[f64; 6]> = (0..count).map(|_| source.option(&[])).collect();
    (1..count).for_each(|index| options[index][3] = options[0][3]);
    let mut settings = [0.0; 16];
    // The slower methods are drawn less often.
    let method = if source.byte() > 240 { source.choice(3) } else { 0 };
    settings[..5].copy_from_slice(&[
        source.number(1e-11),
        0.0,
        0.0,
        pair(method, 0),
        pair(source.choice(2), 0),
    ]);
    let (p, o, s) = (params.as_ptr(), options.as_ptr().cast(), settings.as_ptr());
    let run = |function: Book, settings, size: usize| {
        let mut outputs = vec![0.0; count * size];
        let status = unsafe { function(model, p, o, count, settings, outputs.as_mut_ptr()) };
        assert_eq!(status != 0, outputs.iter().step_by(size).any(|x| x.is_nan()));
        outputs.chunks(size).for_each(|one| check(one[0].is_nan().into(), &one[..size.min(9)]));
        outputs.into_iter().step_by(size).collect::<Vec<_>>()
    };
    let (prices, mut again, mut gradients) =
        (run(svj_price, null(), 1), vec![0.0; count], vec![0.0; 32 * count]);
    unsafe { svj_gradient(model, p, o, count, s, again.as_mut_ptr(), gradients.as_mut_ptr()) };
    gradients.chunks(32).zip(&again).for_each(|(one, price)| check(price.is_nan().into(), one));
    for other in [again, run(svj_greeks, s, 16), run(svj_price, s, 1)] {
        for ((price, other), option) in prices.iter().zip(other).zip(&options) {
            let allowed = (settings[0].max(1e-12) + 1e-12) * scale(*option);
            let wrong = *price < 0.0 || (price - other).abs() > allowed;
            assert!(!wrong, "{price} or {other}: {model} {params:?} {option:?} {settings:?}");
        }
    }
    let mut volatilities = run(svj_model_volatility, s, 1);
    unsafe { svj_implied_volatility(o, prices.as_ptr(), count, volatilities.as_mut_ptr()) };
    assert!(volatilities.iter().all(|x| !(x.is_infinite() || *x < 0.0)));
}

unsafe fn calibration(source: &mut Source) {
    let (model, count) = (source.choice(3), usize::from(source.byte() % 10));
    let mut quote = |_| {
        let unit = source.choice(1);
        let mut quote: [f64; 14] =
            source.option(&[if unit == 0 { 20.0 } else { 0.2 }, 0.1, 30.0, 1.0]);
        quote[10] = pair(unit, 0);
        quote
    };
    let quotes: Vec<_> = (0..count).map(&mut quote).collect();
    let given =
        [(); 3].map(|()| source.params().map(|x| if source.byte() > 200 { x } else { f64::NAN }));
    let (mut settings, mut fit, mut fitted) = ([0.0; 16], [0.0; 96], vec![0.0; 8 * count]);
    settings[0] = if source.byte() > 200 { source.number(0.1) } else { 0.0 };
    let search = if source.byte() == 255 { source.choice(3) } else { 1 };
    settings[2..5].copy_from_slice(&[
        pair(source.choice(3), source.choice(3)),
        pair(search, source.choice(1)),
        pair(5, 0),
    ]);
    let ([start, lower, upper], quotes) =
        (given.each_ref().map(|params| params.as_ptr()), quotes.as_ptr().cast());
    let status = unsafe {
        svj_calibrate(
            model,
            quotes,
            count,
            start,
            lower,
            upper,
            settings.as_ptr(),
            fit.as_mut_ptr(),
            fitted.as_mut_ptr(),
        )
    };
    check(status, &[fit[0], fit[64], fit[65]]);
}

unsafe fn simulation(source: &mut Source) {
    let (model, mut params, option) = (source.choice(7), source.params(), source.barrier());
    // A run is as long as its jumps are many, which is no fault.
    [5, 12, 13, 14, 16]
        .into_iter()
        .for_each(|rate| params[rate] = params[rate].min(100.0 / option[3]));
    let (steps, scheme) = (source.choice(5).min(5), source.choice(5));
    let mut settings = [0.0; 16];
    let monitoring =
        if source.byte() > 128 { source.number(4.0).min(20.0 / option[3]) } else { 0.0 };
    let switches = pair(source.choice(1), source.choice(1));
    let head = [
        pair(16, 0),
        0.0,
        source.number(1.0),
        monitoring,
        pair(steps.saturating_add(1), scheme),
        switches,
        pair(1, 0),
    ];
    settings[..7].copy_from_slice(&head);
    let (p, o, s) = (params.as_ptr(), option.as_ptr(), settings.as_ptr());
    let (mut estimate, mut spots) = ([0.0; 32], vec![0.0; 16 * (steps.max(0) as usize + 2)]);
    check(unsafe { svj_simulate(model, p, o, 1, s, estimate.as_mut_ptr()) }, &estimate[..3]);
    check(
        unsafe { svj_paths(model, p, o, s, spots.len(), spots.as_mut_ptr(), std::ptr::null_mut()) },
        &spots,
    );
    estimate[16 + usize::from(source.byte() % 16)] *= source.number(1.0);
    let mut merged = [0.0; 32];
    check(unsafe { svj_merge(estimate.as_ptr(), 1, merged.as_mut_ptr()) }, &merged[..3]);
}

unsafe fn black_barrier(source: &mut Source) {
    let (option, volatility, mut price) = (source.barrier(), source.number(0.2), 0.0);
    let most = scale(*option.first_chunk().unwrap()) * (1.0 + 1e-9);
    check(unsafe { svj_barrier_formula(option.as_ptr(), volatility, &mut price) }, &[price]);
    assert!(!(price < 0.0 || price > most), "{price}: {option:?} {volatility}");
    check(
        unsafe { svj_barrier_tree(option.as_ptr(), volatility, source.choice(100), &mut price) },
        &[price],
    );
    assert!(!(price < 0.0 || price > most), "{price}: {option:?} {volatility}");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut source = Source(bytes.iter());
    let calls = [original, book, book, calibration, simulation, black_barrier];
    // SAFETY: each passes arrays of the sizes that the header asks for.
    unsafe { calls[usize::from(source.byte()) % calls.len()](&mut source) }
});
