//! `XLOPER12`, in which Excel passes every value, and the callback into Excel.

#![allow(unsafe_code, reason = "this is the Excel boundary")]

use std::ptr::{null_mut, slice_from_raw_parts_mut};

use libc::c_void;

use super::cell::{BAD_NUMBER, BAD_VALUE, Cell, Range};
use crate::error::Result;
use crate::memory;

const NUMBER: u32 = 0x1;
const TEXT: u32 = 0x2;
const TRUTH: u32 = 0x4;
const ERROR: u32 = 0x10;
const ARRAY: u32 = 0x40;
const MISSING: u32 = 0x80;
const NIL: u32 = 0x100;
const INTEGER: u32 = 0x800;
/// These bits say who frees a value: Excel, or the add-in in `xlAutoFree12`.
const EXCEL_FREES: u32 = 0x1000;
const ADD_IN_FREES: u32 = 0x4000;

/// The most UTF-16 units in a cell.
pub const LONGEST_TEXT: usize = 32_767;
/// More bytes than the heap takes to keep a short text.
const BYTES_A_TEXT: usize = 64;

#[repr(C)]
#[derive(Clone, Copy)]
struct Array {
    first: *mut Oper,
    rows: i32,
    columns: i32,
}

#[repr(C)]
#[derive(Clone, Copy)]
union Value {
    number: f64,
    /// The first unit is the length.
    text: *mut u16,
    integer: i32,
    array: Array,
    size: [u64; 3],
}

#[repr(C, align(8))]
pub struct Oper {
    value: Value,
    kind: u32,
}

const _: () = assert!(size_of::<Oper>() == 32);

impl Oper {
    pub const MISSING: Self = Self { value: Value { size: [0; 3] }, kind: MISSING };

    fn kind(&self) -> u32 {
        self.kind & !(EXCEL_FREES | ADD_IN_FREES)
    }

    /// # Safety
    /// The value is as its kind says.
    pub unsafe fn cell(&self) -> Cell {
        // SAFETY: the caller's promise.
        unsafe {
            match self.kind() {
                NUMBER => Cell::Number(self.value.number),
                INTEGER => Cell::Number(self.value.integer.into()),
                TRUTH => Cell::Truth(self.value.integer != 0),
                ERROR => Cell::Error(self.value.integer),
                MISSING | NIL => Cell::Blank,
                TEXT if !self.value.text.is_null() => {
                    let units = std::slice::from_raw_parts(
                        self.value.text.add(1),
                        self.value.text.read().into(),
                    );
                    Cell::Text(String::from_utf16_lossy(units))
                }
                _ => Cell::Error(BAD_VALUE),
            }
        }
    }

    /// A copy of an argument, without the blank rows at its end. A reference to whole columns has a million of those.
    ///
    /// # Safety
    /// `argument` is NULL, or a value that Excel has passed.
    pub unsafe fn range(argument: *const Self) -> Result<Range> {
        // SAFETY: the caller's promise.
        unsafe {
            let (cells, width) = match argument.as_ref() {
                None => (&[][..], 1),
                Some(own) if own.kind() != ARRAY => (std::slice::from_ref(own), 1),
                Some(own) => match own.value.array {
                    Array { first, rows: rows @ 1.., columns: columns @ 1.. }
                        if !first.is_null() =>
                    {
                        (
                            std::slice::from_raw_parts(first, rows as usize * columns as usize),
                            columns as usize,
                        )
                    }
                    _ => (&[][..], 1),
                },
            };
            let filled =
                cells.iter().rposition(|own| !own.cell().is_blank()).map_or(0, |last| last + 1);
            let cells = &cells[..filled.next_multiple_of(width)];
            let texts = cells.iter().filter(|own| own.kind() == TEXT && !own.value.text.is_null());
            let bytes = texts.fold(0, |sum: usize, own| {
                sum.saturating_add(BYTES_A_TEXT + 3 * usize::from(own.value.text.read()))
            });
            memory::check_room(
                bytes.saturating_add(size_of::<Cell>() * cells.len() + memory::SPARE),
            )?;
            Ok(Range { width, cells: memory::collect(cells.iter().map(|own| own.cell()))? })
        }
    }
}

/// A value whose text or cells are on the add-in's heap.
#[repr(transparent)]
pub struct Owned(Oper);

impl Owned {
    /// Excel would show a blank as 0, and has no NaN.
    pub fn new(cell: &Cell) -> Result<Self> {
        let (value, kind) = match *cell {
            Cell::Blank => return Self::new(&"".into()),
            Cell::Number(number) if !number.is_finite() => (Value { integer: BAD_NUMBER }, ERROR),
            Cell::Number(number) => (Value { number }, NUMBER),
            Cell::Truth(truth) => (Value { integer: truth.into() }, TRUTH),
            Cell::Error(code) => (Value { integer: code }, ERROR),
            Cell::Text(ref text) => {
                let length = text.encode_utf16().count().min(LONGEST_TEXT);
                let mut units = memory::list(1 + length)?;
                units.extend([length as u16].into_iter().chain(text.encode_utf16().take(length)));
                (Value { text: Box::into_raw(units.into_boxed_slice()).cast() }, TEXT)
            }
        };
        Ok(Self(Oper { value, kind }))
    }

    pub fn of_range(range: &Range) -> Result<Self> {
        let (rows, columns) = (range.rows().len() as i32, range.width as i32);
        assert_eq!(range.cells.len(), rows as usize * range.width);
        let cells = memory::try_collect(range.cells.iter().map(Self::new))?;
        let first = Box::into_raw(cells.into_boxed_slice()).cast();
        Ok(Self(Oper { value: Value { array: Array { first, rows, columns } }, kind: ARRAY }))
    }

    /// Hands the value to Excel, which gives it back to [`free`](Self::free).
    pub fn into_result(mut self) -> *mut Oper {
        self.0.kind |= ADD_IN_FREES;
        Box::into_raw(Box::new(self)).cast()
    }

    /// # Safety
    /// `result` is from [`into_result`](Self::into_result), and is not used again.
    pub unsafe fn free(result: *mut Oper) {
        // SAFETY: the caller's promise.
        drop(unsafe { Box::from_raw(result.cast::<Self>()) });
    }

    pub fn as_oper(&self) -> &Oper {
        &self.0
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: the constructors made the pointers from boxed slices of just these lengths.
        unsafe {
            match self.0.kind() {
                TEXT => {
                    let text = self.0.value.text;
                    drop(Box::from_raw(slice_from_raw_parts_mut(
                        text,
                        1 + usize::from(text.read()),
                    )));
                }
                ARRAY => {
                    let Array { first, rows, columns } = self.0.value.array;
                    drop(Box::from_raw(slice_from_raw_parts_mut(
                        first.cast::<Self>(),
                        rows as usize * columns as usize,
                    )));
                }
                _ => {}
            }
        }
    }
}

/// The numbers of Excel's own functions.
#[derive(Clone, Copy)]
pub enum Service {
    Register = 149,
    Free = 0x4000,
    /// Whether the user has pressed Esc.
    Abort = 0x4006,
    /// The add-in's path.
    GetName = 0x4009,
}

type Callback = unsafe extern "system" fn(i32, i32, *const *const Oper, *mut Oper) -> i32;

/// The host's `MdCallBack12`, or NULL.
#[cfg(windows)]
fn callback() -> *mut c_void {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleW(name: *const u16) -> *mut c_void;
        fn GetProcAddress(module: *mut c_void, name: *const libc::c_char) -> *mut c_void;
    }
    // SAFETY: NULL names the program itself, and the symbol's name is a C string.
    unsafe { GetProcAddress(GetModuleHandleW(null_mut()), c"MdCallBack12".as_ptr()) }
}

/// The same in a host that tests the add-in on another system.
#[cfg(not(windows))]
fn callback() -> *mut c_void {
    // SAFETY: the symbol's name is a C string.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"MdCallBack12".as_ptr()) }
}

/// Calls one of Excel's functions, and gives its result unless it failed.
pub fn call(service: Service, arguments: &[&Oper]) -> Option<Cell> {
    // SAFETY: an optional function pointer is NULL or the address, and the symbol has that type.
    let callback = unsafe { std::mem::transmute::<*mut c_void, Option<Callback>>(callback()) }?;
    let mut result = Oper::MISSING;
    // SAFETY: the arguments are valid values, and Excel writes a valid one. Only a text is Excel's to free.
    unsafe {
        let status = callback(
            service as i32,
            arguments.len() as i32,
            arguments.as_ptr().cast(),
            &mut result,
        );
        let cell = (status == 0).then(|| result.cell())?;
        if result.kind() == TEXT {
            callback(Service::Free as i32, 1, &(&raw mut result).cast_const(), null_mut());
        }
        Some(cell)
    }
}
