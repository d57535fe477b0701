//! Work on several threads, none of which outlives the call.
//!
//! A pool would outlive `FreeLibrary` and deadlock after `fork`.

use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;

use crate::error::{Error, Result};
use crate::simd::FullPrecision;

/// More threads than this are never started.
const MAX_THREADS: usize = 1024;

/// The threads to use for so many jobs, where asking for 0 means one for each core.
pub(crate) fn thread_count(asked: usize, jobs: usize) -> usize {
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    if jobs < 2 { 1 } else { (if asked == 0 { cores() } else { asked }).min(jobs).min(MAX_THREADS) }
}

/// Runs `helper` on `threads - 1` new threads and `own` on this one, and returns what the helpers
/// gave. If the system refuses a thread there are fewer, so they must take jobs from one queue.
pub(crate) fn with_helpers<T: Send>(
    threads: usize,
    helper: impl Fn() -> T + Sync,
    own: impl FnOnce(),
) -> Vec<T> {
    let _precision = FullPrecision::set();
    let helper = || {
        let _precision = FullPrecision::set();
        helper()
    };
    if threads < 2 {
        own();
        return Vec::new();
    }
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, helper).ok();
        let handles: Vec<_> = (1..threads).map_while(spawn).collect();
        own();
        // The scope waits only for the closures. Joining waits until the threads are gone.
        let results: Vec<_> = handles.into_iter().map(|handle| handle.join()).collect();
        results
            .into_iter()
            .map(|result| result.unwrap_or_else(|panic| resume_unwind(panic)))
            .collect()
    })
}

/// Numbered jobs, whose results are used in order, so that they do not depend on the threads.
pub(crate) struct InOrder {
    pub jobs: u64,
    pub threads: usize,
    /// How many results may wait for each thread. This bounds the memory.
    pub backlog: u64,
}

impl InOrder {
    /// Gives each job's result to `take`. Only the calling thread runs that and `progress`.
    pub fn run<T: Send>(
        &self,
        job: impl Fn(u64) -> T + Sync,
        mut take: impl FnMut(T),
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        let threads = thread_count(self.threads, usize::try_from(self.jobs).unwrap_or(usize::MAX));
        let (cancelled, mut first) = (AtomicBool::new(false), 0);
        while first < self.jobs {
            let (next, end) =
                (AtomicU64::new(first), self.jobs.min(first + self.backlog * threads as u64));
            let claim = || {
                Some(next.fetch_add(1, Relaxed))
                    .filter(|&number| number < end && !cancelled.load(Relaxed))
            };
            let helper = || {
                std::iter::from_fn(claim).map(|number| (number, job(number))).collect::<Vec<_>>()
            };
            let mut results = Vec::new();
            let theirs = with_helpers(threads, helper, || {
                while let Some(number) = claim() {
                    results.push((number, job(number)));
                    cancelled.store(progress(number as f64 / self.jobs as f64).is_break(), Relaxed);
                }
            });
            if cancelled.load(Relaxed) {
                return Err(Error::Cancelled);
            }
            results.extend(theirs.into_iter().flatten());
            results.sort_unstable_by_key(|result| result.0);
            results.into_iter().for_each(|result| take(result.1));
            first = end;
        }
        if progress(1.0).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
