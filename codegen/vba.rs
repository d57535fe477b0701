//! The constants, `Type`s and `Declare`s of the VBA module, and its check of each `Type`'s size.

use std::collections::{BTreeMap, BTreeSet};

use super::Result;
use super::interface::{Function, Interface, Type, Variable};

/// The reserved identifiers of MS-VBAL 3.3.5.2, the words that are keywords only in some
/// statements, and `time`. A word added here renames any released field or argument of that name.
const KEYWORDS: &str = "abs addressof alias and any append array as attribute base binary boolean \
    byref byte byval call case cbool cbyte ccur cdate cdbl cdec cdecl cint circle clng clnglng \
    clngptr close compare const csng cstr currency cvar cverr date debug decimal declare defbool \
    defbyte defcur defdate defdbl defdec defint deflng deflnglng deflngptr defobj defsng defstr \
    defvar dim do doevents double each else elseif empty end endif enum eqv erase error event exit \
    explicit false fix for friend function get global gosub goto if imp implements in input inputb \
    int integer is lbound len lenb let lib like lineinput local lock long longlong longptr loop \
    lset me mod new next not nothing null object on open option optional or output paramarray \
    preserve print private property pset ptrsafe public put raiseevent random read redim rem \
    resume return rset scale seek select set sgn shared single spc static step stop string sub tab \
    text then time to true type typeof ubound unlock until variant wend while with withevents \
    write xor";

const LINE_WIDTH: usize = 120;

const ABOUT_TYPES: &str = "\
' 32-bit VBA packs a Type to 4 bytes, so padding is spelt out, and a 64-bit count is two Longs.
' SvjOriginal is SVJPARAMS, which VBA could not tell from SvjParams.
";

/// Bytes in 32-bit Windows, and in 64-bit Windows.
type Bytes = [usize; 2];

/// How C lays a type out on Windows, where a double is aligned to 8 bytes in both widths.
#[derive(Clone, Copy)]
struct Layout {
    size: Bytes,
    alignment: Bytes,
}

pub fn declarations(interface: &Interface) -> Result<String> {
    let mut text = String::new();
    for (name, value) in interface.enums.values().flatten() {
        text += &format!("Public Const {name} As Long = {value}\n");
    }
    let mut types = Types { interface, layouts: BTreeMap::new(), text: String::new() };
    for name in interface.structs.keys() {
        types.declare(name)?;
    }
    text += &format!("\n{ABOUT_TYPES}{}\n", types.text);
    for (name, function) in &interface.functions {
        text += &declare(name, function, interface).map_err(|cause| format!("{name}: {cause}"))?;
    }
    Ok(text)
}

pub fn size_checks(interface: &Interface) -> String {
    let mut text = String::from("Private Sub CheckSizes()\n");
    for name in interface.structs.keys() {
        let kind = type_name(name);
        text += &format!("    Dim a{kind} As {kind}: CheckSize \"{name}\", LenB(a{kind})\n");
    }
    text + "End Sub\n"
}

/// VBA ignores case, and would take `SVJPARAMS` for `SvjParams`.
fn type_name(name: &str) -> &str {
    if name == "SVJPARAMS" { "SvjOriginal" } else { name }
}

/// The name of a field or an argument. In VBA it cannot start with `_`, or be a keyword.
fn variable_name(name: &str) -> String {
    let name = name.trim_start_matches('_');
    let is_keyword = KEYWORDS.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(name));
    if is_keyword { format!("{name}_") } else { name.into() }
}

/// The names that one `Type` or one `Declare` has used.
#[derive(Default)]
struct Names(BTreeSet<String>);

impl Names {
    fn take(&mut self, name: &str) -> Result<String> {
        let name = variable_name(name);
        if !self.0.insert(name.to_lowercase()) {
            return Err(format!("VBA ignores case, and would have two names {name}").into());
        }
        Ok(name)
    }
}

/// VBA's type for a number or an address, and its size, which is also its alignment.
fn scalar(kind: &Type, interface: &Interface) -> Result<(&'static str, Bytes)> {
    const ADDRESS: (&str, Bytes) = ("LongPtr", [4, 8]);
    match kind {
        Type::Pointer { .. } => Ok(ADDRESS),
        Type::Array { .. } => Err("VBA has no such array".into()),
        Type::Named(name) => match name.as_str() {
            "f64" | "c_double" => Ok(("Double", [8, 8])),
            "i32" | "u32" | "c_int" | "c_uint" => Ok(("Long", [4, 4])),
            "u8" | "c_char" => Ok(("Byte", [1, 1])),
            "usize" | "isize" | "size_t" => Ok(ADDRESS),
            _ if interface.callbacks.contains(name) => Ok(ADDRESS),
            _ => Err(format!("codegen/vba.rs knows no VBA type for {name} in this place").into()),
        },
    }
}

/// The `Type`s that are declared so far. VBA wants each before any that contains it.
struct Types<'a> {
    interface: &'a Interface,
    layouts: BTreeMap<&'a str, Layout>,
    text: String,
}

impl<'a> Types<'a> {
    fn declare(&mut self, name: &'a str) -> Result<Layout> {
        if let Some(&layout) = self.layouts.get(name) {
            return Ok(layout);
        }
        let mut body = Body::default();
        for field in &self.interface.structs[name] {
            let added = self.add_field(field, &mut body);
            added.map_err(|cause| format!("{name}: {}: {cause}", field.name))?;
        }
        body.pad_to(body.alignment).map_err(|cause| format!("{name}: {cause}"))?;
        self.text += &format!("\nPublic Type {}\n{}End Type\n", type_name(name), body.text);
        let layout = Layout { size: body.size, alignment: body.alignment };
        self.layouts.insert(name, layout);
        Ok(layout)
    }

    fn add_field(&mut self, field: &'a Variable, body: &mut Body) -> Result<()> {
        let (item, length) = match &field.kind {
            Type::Array { of, length } => (&**of, Some(*length)),
            single => (single, None),
        };
        let is_two_longs = matches!(item, Type::Named(name) if name == "u64" || name == "i64");
        let (kind, layout) = match item {
            _ if is_two_longs => ("Long", Layout { size: [8, 8], alignment: [8, 8] }),
            Type::Named(name) if self.interface.structs.contains_key(name) => {
                (type_name(name), self.declare(name)?)
            }
            _ => {
                let (kind, size) = scalar(item, self.interface)?;
                (kind, Layout { size, alignment: size })
            }
        };
        body.pad_to(layout.alignment)?;
        let longs = if is_two_longs { 2 } else { 1 };
        body.add_line(&field.name, length.map(|length| longs * length), kind)?;
        if is_two_longs && length.is_none() {
            body.add_line(&format!("{}_high", field.name), None, kind)?;
        }
        for width in 0..2 {
            body.size[width] += length.unwrap_or(1) * layout.size[width];
            body.alignment[width] = body.alignment[width].max(layout.alignment[width]);
        }
        Ok(())
    }
}

/// The fields of one `Type` so far.
#[derive(Default)]
struct Body {
    text: String,
    names: Names,
    size: Bytes,
    alignment: Bytes,
    pads: usize,
}

impl Body {
    fn add_line(&mut self, name: &str, length: Option<usize>, kind: &str) -> Result<()> {
        let bounds = length.map_or(String::new(), |length| format!("(0 To {})", length - 1));
        self.text += &format!("    {}{bounds} As {kind}\n", self.names.take(name)?);
        Ok(())
    }

    /// Spells out the padding that C hides. After an address, only one of the widths may have any.
    fn pad_to(&mut self, alignment: Bytes) -> Result<()> {
        let before = self.size;
        self.size = [0, 1].map(|width| before[width].next_multiple_of(alignment[width]));
        let (open, close) = match [0, 1].map(|width| self.size[width] - before[width]) {
            [0, 0] => return Ok(()),
            [4, 4] => ("", ""),
            [0, 4] => ("#If Win64 Then\n", "#End If\n"),
            // Win64 is 1 and not True, so `Not Win64` holds in both widths.
            [4, 0] => ("#If Win64 Then\n#Else\n", "#End If\n"),
            _ => return Err("the bytes before this place must come to a multiple of 4".into()),
        };
        self.pads += 1;
        self.text += open;
        self.add_line(&format!("pad{}", self.pads), None, "Long")?;
        self.text += close;
        Ok(())
    }
}

fn declare(name: &str, function: &Function, interface: &Interface) -> Result<String> {
    let mut names = Names::default();
    let mut arguments = Vec::new();
    for argument in &function.arguments {
        let (passing, kind) = passed(&argument.kind, interface)
            .map_err(|cause| format!("{}: {cause}", argument.name))?;
        arguments.push(format!("{passing} {} As {kind}", names.take(&argument.name)?));
    }
    let (procedure, result) = match &function.result {
        Some(kind) => ("Function", format!(" As {}", scalar(kind, interface)?.0)),
        None => ("Sub", String::new()),
    };
    let head = format!("Public Declare PtrSafe {procedure} {name} Lib \"svj.dll\"");
    let alias = format!("Alias \"svj_stdcall_{name}\"");
    let signature = format!("({}){result}", arguments.join(", "));
    let head = continued("", [head.as_str(), &alias]);
    Ok(format!("{head} _\n{}\n", continued("    ", signature.split_inclusive(','))))
}

/// `ByVal` or `ByRef`, and the type.
fn passed<'a>(kind: &'a Type, interface: &Interface) -> Result<(&'static str, &'a str)> {
    let Type::Pointer { to, .. } = kind else {
        return Ok(("ByVal", scalar(kind, interface)?.0));
    };
    let is_opaque =
        |name| interface.paths.contains_key(name) && !interface.callbacks.contains(name);
    Ok(match &**to {
        Type::Named(name) if interface.structs.contains_key(name) => ("ByRef", type_name(name)),
        Type::Named(name) if name == "c_char" => ("ByVal", "String"),
        Type::Named(name) if name == "c_void" || is_opaque(name) => ("ByVal", "LongPtr"),
        other => ("ByRef", scalar(other, interface)?.0),
    })
}

/// Joins the pieces with spaces, and continues on a new line where one is full.
fn continued<'a>(indent: &str, pieces: impl IntoIterator<Item = &'a str>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces.into_iter().map(str::trim) {
        match lines.last_mut() {
            Some(line) if format!("{line} {piece} _").len() <= LINE_WIDTH => {
                *line += &format!(" {piece}");
            }
            Some(_) => lines.push(format!("    {piece}")),
            None => lines.push(format!("{indent}{piece}")),
        }
    }
    lines.join(" _\n")
}
