//! Callers' memory. Every read and write of it goes through these two types.
//!
//! No pointer is assumed to be aligned, since 32-bit VBA packs doubles to 4 bytes, and no
//! reference to a whole struct is made, since C callers leave unused fields uninitialised.

use std::ops::ControlFlow;

use libc::c_void;

use super::status::{Failure, Outcome};
use crate::float_mode::{Mode, in_mode};

/// An array that the caller lends for reading.
pub(super) struct Input<T> {
    start: *const T,
    count: usize,
}

/// An array that the caller lends for writing.
pub(super) struct Output<T> {
    start: *mut T,
    count: usize,
}

fn check<T>(name: &'static str, start: *const T, count: usize) -> Outcome<()> {
    if start.is_null() && count > 0 {
        Err(Failure::null(name))
    } else if count > isize::MAX as usize / size_of::<T>() {
        Err(Failure::invalid(format_args!(
            "the count is {count}, which is more than {name} can hold"
        )))
    } else {
        Ok(())
    }
}

impl<T> Input<T> {
    /// # Safety
    /// `start` is NULL or points to `count` items that stay readable and unchanged during the call.
    /// The fields that are asked for are initialised.
    pub unsafe fn new(name: &'static str, start: *const T, count: usize) -> Outcome<Self> {
        check(name, start, count).map(|()| Self { start, count })
    }

    /// One item, or none if `start` is NULL.
    ///
    /// # Safety
    /// As for [`new`](Self::new).
    pub unsafe fn optional(start: *const T) -> Self {
        Self { start, count: usize::from(!start.is_null()) }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// The number at a byte offset in the first item, without touching the rest.
    pub fn field<F: Plain>(&self, offset: usize) -> F {
        assert!(self.count > 0 && offset + size_of::<F>() <= size_of::<T>());
        // SAFETY: the field is inside the first item, and any bits are a valid number.
        unsafe { self.start.byte_add(offset).cast::<F>().read_unaligned() }
    }
}

impl<T: Plain> Input<T> {
    /// A copy of one struct, or its default if `start` is NULL.
    ///
    /// # Safety
    /// As for [`new`](Self::new).
    pub unsafe fn or_default(start: *const T) -> T
    where
        T: Default,
    {
        // SAFETY: the caller's promise.
        unsafe { Self::optional(start) }.iter().next().unwrap_or_default()
    }

    pub fn get(&self, index: usize) -> T {
        assert!(index < self.count);
        // SAFETY: the index is inside the array that `new` was promised, and any bits are a value.
        unsafe { self.start.add(index).read_unaligned() }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = T> {
        (0..self.count).map(|index| self.get(index))
    }
}

/// A copy of an array of numbers.
///
/// # Safety
/// As for [`Input::new`].
pub(super) unsafe fn numbers(
    name: &'static str,
    start: *const f64,
    count: usize,
) -> Outcome<Vec<f64>> {
    // SAFETY: the caller's promise.
    Ok(crate::memory::collect(unsafe { Input::new(name, start, count) }?.iter())?)
}

impl<T: Copy> Output<T> {
    /// Fills the array with `blank`, so that no failure leaves a stale number in it.
    ///
    /// # Safety
    /// `start` is NULL or points to `count` writable items that nothing else uses during the call.
    pub unsafe fn new(name: &'static str, start: *mut T, count: usize, blank: T) -> Outcome<Self> {
        // SAFETY: the caller's promise.
        let mut output = unsafe { Self::unfilled(name, start, count) }?;
        output.fill(blank);
        Ok(output)
    }

    /// The same for an array that is not wanted if `start` is NULL.
    ///
    /// # Safety
    /// As for [`new`](Self::new).
    pub unsafe fn optional(
        name: &'static str,
        start: *mut T,
        count: usize,
        blank: T,
    ) -> Outcome<Self> {
        // SAFETY: the caller's promise.
        unsafe { Self::new(name, start, if start.is_null() { 0 } else { count }, blank) }
    }

    /// For an array that may also be an input.
    ///
    /// # Safety
    /// `start` is NULL or points to `count` writable items.
    pub unsafe fn unfilled(name: &'static str, start: *mut T, count: usize) -> Outcome<Self> {
        check(name, start, count).map(|()| Self { start, count })
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn fill(&mut self, value: T) {
        (0..self.count).for_each(|index| self.set(index, value));
    }

    pub fn set(&mut self, index: usize, value: T) {
        assert!(index < self.count);
        // SAFETY: the index is inside the array that `new` was promised.
        unsafe { self.start.add(index).write_unaligned(value) }
    }
}

impl Output<f64> {
    pub fn overlaps(&self, other: &Self) -> bool {
        let end = |array: &Self| array.start.wrapping_add(array.count);
        self.count > 0 && other.count > 0 && self.start < end(other) && other.start < end(self)
    }

    /// The numbers as bytes, which need no alignment and can be shared among threads.
    ///
    /// # Safety
    /// The array came from [`new`](Self::new), and overlaps no other that is in use.
    pub unsafe fn as_bytes(&mut self) -> &mut [[u8; 8]] {
        if self.count == 0 {
            return &mut [];
        }
        // SAFETY: `new` checked the pointer and the length, and initialised every item.
        unsafe { std::slice::from_raw_parts_mut(self.start.cast(), self.count) }
    }
}

/// Hears the fraction of a long run that is done, on the calling thread. It returns 0 to go on, and
/// anything else to cancel. It runs in the caller's own floating-point mode, and must not throw or
/// longjmp.
pub type SvjProgress = Option<unsafe extern "C" fn(context: *mut c_void, done: f64) -> i32>;

/// A caller's callback as the Rust API takes it. `host` is the mode in which the caller came in.
///
/// # Safety
/// `callback` may be called with `context` for as long as the result lives.
pub(super) unsafe fn progress(
    host: Mode,
    callback: SvjProgress,
    context: *mut c_void,
) -> impl FnMut(f64) -> ControlFlow<()> {
    move |done| {
        // SAFETY: the caller's promise.
        let answer = callback.map(|callback| in_mode(host, || unsafe { callback(context, done) }));
        if answer.unwrap_or(0) == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

/// A type that is made of numbers and nullable pointers alone, so that every bit pattern is a value.
pub(super) trait Plain: Copy {}
impl Plain for f64 {}
impl Plain for i32 {}
impl Plain for [f64; 2] {}
