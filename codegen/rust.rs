//! The lists that `src/ffi/stdcall.rs` and `src/ffi/sizes.rs` include.

use super::interface::{Interface, Type};

/// A call of the macro `stdcall!` for each function.
pub fn stdcall_entries(interface: &Interface) -> String {
    let entries = interface.functions.iter().map(|(name, function)| {
        let arguments = function.arguments.iter();
        let arguments: Vec<_> = arguments
            .map(|each| format!("r#{}: {}", each.name, spelt(&each.kind, interface)))
            .collect();
        let result = function.result.as_ref().map(|kind| format!(" -> {}", spelt(kind, interface)));
        let (arguments, result) = (arguments.join(", "), result.unwrap_or_default());
        format!("stdcall!({name} = {}, ({arguments}){result});\n", interface.paths[name])
    });
    entries.collect()
}

/// An array of each struct's name and size.
pub fn sizes(interface: &Interface) -> String {
    let row = |name| format!("    ({name:?}, size_of::<{}>()),\n", interface.paths[name]);
    format!("[\n{}]\n", interface.structs.keys().map(row).collect::<String>())
}

/// The type, spelt so that it needs no import.
fn spelt(kind: &Type, interface: &Interface) -> String {
    match kind {
        Type::Named(name) if name.starts_with("c_") || name == "size_t" => format!("libc::{name}"),
        Type::Named(name) => interface.paths.get(name).unwrap_or(name).clone(),
        Type::Pointer { to, is_mutable: true } => format!("*mut {}", spelt(to, interface)),
        Type::Pointer { to, is_mutable: false } => format!("*const {}", spelt(to, interface)),
        Type::Array { of, length } => format!("[{}; {length}]", spelt(of, interface)),
    }
}
