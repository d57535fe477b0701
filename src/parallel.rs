//! Work on several threads, none of which outlives the call.
//!
//! A pool would outlive `FreeLibrary` and deadlock after `fork`.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::thread;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::float_mode::in_default_mode;
use crate::memory;

/// More threads than this are never started.
const MAX_THREADS: usize = 1024;
/// The bytes of a helper's stack.
const STACK: usize = 2 << 20;

/// Hears the fraction of the work that is done, and cancels the rest by breaking.
pub type Progress<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// What a slow job calls now and then. It fails once the run has been cancelled.
pub(crate) type Pulse<'a> = &'a dyn Fn() -> Result<()>;

/// Tells `progress` the fraction done.
pub(crate) fn report(progress: Progress, done: f64) -> Result<()> {
    if progress(done).is_break() { Err(Error::Cancelled) } else { Ok(()) }
}

/// The threads to use for so many jobs, where asking for 0 means one for each core.
pub(crate) fn thread_count(asked: usize, jobs: usize) -> usize {
    if asked == 1 || jobs < 2 || memory::check_spare().is_err() {
        return 1;
    }
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    (if asked == 0 { cores() } else { asked }).min(jobs).min(MAX_THREADS)
}

/// Runs `work` on each job, on up to `threads` threads that take the jobs in order.
///
/// After each job of its own, the calling thread tells `after` that job's number. The first error
/// of either stops the jobs that have not begun.
pub(crate) fn share<Job>(
    threads: usize,
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(Job) -> Result<()> + Sync,
    after: &mut dyn FnMut(usize) -> Result<()>,
) -> Result<()> {
    let queue = Mutex::new(Ok(jobs.enumerate()));
    let take_jobs = |after: &mut dyn FnMut(usize) -> Result<()>| {
        let next = || locked(&queue).as_mut().ok()?.next();
        while let Some((number, job)) = next() {
            if let Err(error) = work(job).and_then(|()| after(number)) {
                *locked(&queue) = Err(error);
            }
        }
    };
    with_helpers(threads, &|| take_jobs(&mut |_| Ok(())), &mut || take_jobs(after));
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).map(drop)
}

/// The result of each of `count` jobs, in order.
pub(crate) fn map<T: Send>(
    threads: usize,
    count: usize,
    job: &(dyn Fn(usize) -> T + Sync),
    progress: Progress,
) -> Result<Vec<T>> {
    let mut results = memory::list(count)?;
    // In a long list, quick jobs would spend their time on the queue and the progress.
    let batch = (count / 1024).clamp(1, 32);
    let run = |number: u64| memory::collect((number as usize * batch..count).take(batch).map(job));
    let in_order = InOrder { jobs: count.div_ceil(batch) as u64, threads, backlog: 256 };
    in_order.run(run, |batch| results.extend(batch), progress)?;
    Ok(results)
}

/// [`map`] for jobs that may take seconds. The calling thread reports at each [`Pulse`] of its own
/// jobs, and also while it waits for the last jobs of the others.
pub(crate) fn map_slow<T: Send>(
    threads: usize,
    count: usize,
    job: &(dyn Fn(usize, Pulse) -> T + Sync),
    progress: Progress,
) -> Result<Vec<T>> {
    let mut results = memory::collect((0..count).map(|_| None))?;
    let queue = Mutex::new(results.iter_mut().enumerate());
    let (done, is_cancelled) = (AtomicUsize::new(0), AtomicBool::new(false));
    // Each thread reads this lock while it has jobs, so it is free once they all have ended.
    let busy = RwLock::new(());
    let go_on = || if is_cancelled.load(SeqCst) { Err(Error::Cancelled) } else { Ok(()) };
    let take_jobs = |pulse: Pulse| {
        let (_busy, next) = (busy.read(), || locked(&queue).next());
        while let Some((number, result)) = pulse().ok().and_then(|()| next()) {
            *result = Some(job(number, pulse));
            done.fetch_add(1, SeqCst);
        }
    };
    let progress = RefCell::new(progress);
    let tell = || {
        go_on()?;
        report(*progress.borrow_mut(), done.load(SeqCst) as f64 / count.max(1) as f64)
            .inspect_err(|_| is_cancelled.store(true, SeqCst))
    };
    with_helpers(thread_count(threads, count), &|| take_jobs(&go_on), &mut || {
        take_jobs(&tell);
        let mut nap = Duration::from_micros(50);
        while busy.try_write().is_err() && tell().is_ok() {
            thread::sleep(nap);
            nap = (nap * 5 / 4).min(Duration::from_millis(20));
        }
    });
    go_on().and_then(|()| report(progress.into_inner(), 1.0))?;
    memory::try_collect(results.into_iter().map(|result| result.ok_or(Error::Cancelled)))
}

/// A panic in another thread is passed on when that thread is joined.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `helper` on `threads - 1` new threads and `own` on this one. There are fewer helpers if
/// the system refuses a thread, or memory is short.
fn with_helpers(threads: usize, helper: &(dyn Fn() + Sync), own: &mut dyn FnMut()) {
    if threads < 2 || memory::check_spare().is_err() {
        return own();
    }
    thread::scope(|scope| {
        let spawn = |started: usize| {
            memory::check_room(STACK + (started + 1) * memory::SPARE).ok()?;
            let builder = thread::Builder::new().stack_size(STACK);
            builder.spawn_scoped(scope, || in_default_mode(helper)).ok()
        };
        let handles: Vec<_> = (1..threads).map_while(spawn).collect();
        own();
        // The scope waits only for the closures. Joining waits until the threads are gone.
        let endings: Vec<_> = handles.into_iter().map(|handle| handle.join()).collect();
        if let Some(panic) = endings.into_iter().find_map(Result::err) {
            resume_unwind(panic);
        }
    });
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
        job: impl Fn(u64) -> Result<T> + Sync,
        mut take: impl FnMut(T),
        progress: Progress,
    ) -> Result<()> {
        let threads = thread_count(self.threads, usize::try_from(self.jobs).unwrap_or(usize::MAX));
        let round = self.jobs.min(self.backlog * threads as u64).max(1) as usize;
        let mut results = memory::collect((0..round).map(|_| None))?;
        for first in (0..self.jobs).step_by(round) {
            let work = |(number, result): (u64, &mut Option<T>)| {
                *result = Some(job(number)?);
                Ok(())
            };
            let mut after = |own| report(progress, (first + own as u64) as f64 / self.jobs as f64);
            share(threads, (first..self.jobs).zip(&mut results), work, &mut after)?;
            results.iter_mut().filter_map(Option::take).for_each(&mut take);
        }
        report(progress, 1.0)
    }
}
