//! Work on several threads, none of which outlives the call.
//!
//! A pool would outlive `FreeLibrary` and deadlock after `fork`.

use std::panic::resume_unwind;
use std::thread;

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
    if threads < 2 {
        own();
        return Vec::new();
    }
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, &helper).ok();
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
