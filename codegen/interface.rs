//! Reads the C interface from `src/ffi/mod.rs` and the modules that it declares.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use syn::ext::IdentExt;
use syn::{Attribute, Expr, FnArg, Ident, Item, Lit, Pat, ReturnType, UnOp, Visibility};

use super::Result;

/// The exported functions, and the public `#[repr(C)]` structs and enums, each by its name.
#[derive(Default)]
pub struct Interface {
    pub functions: BTreeMap<String, Function>,
    pub structs: BTreeMap<String, Vec<Variable>>,
    pub enums: BTreeMap<String, Vec<(String, i32)>>,
    /// The names of the types that are pointers to functions.
    pub callbacks: Vec<String>,
    /// Rust's path of each of those, and of every other public struct, which C sees as opaque.
    pub paths: BTreeMap<String, String>,
}

pub struct Function {
    pub arguments: Vec<Variable>,
    pub result: Option<Type>,
}

/// A field or an argument.
pub struct Variable {
    pub name: String,
    pub kind: Type,
}

pub enum Type {
    Named(String),
    Pointer { to: Box<Type>, is_mutable: bool },
    Array { of: Box<Type>, length: usize },
}

impl Interface {
    pub fn read() -> Result<Self> {
        let mut interface = Self::default();
        interface.read_module(Path::new("src/ffi"), "crate::ffi")?;
        Ok(interface)
    }

    /// `stem` is the module's file without `.rs`, or else the folder of its `mod.rs`.
    fn read_module(&mut self, stem: &Path, module: &str) -> Result<()> {
        let file = Some(stem.with_extension("rs")).filter(|file| file.exists());
        let file = file.unwrap_or_else(|| stem.join("mod.rs"));
        let mut read =
            || self.add_items(&syn::parse_file(&fs::read_to_string(&file)?)?.items, stem, module);
        read().map_err(|cause: Box<dyn std::error::Error>| {
            format!("{}: {cause}", file.display()).into()
        })
    }

    fn add_items(&mut self, items: &[Item], stem: &Path, module: &str) -> Result<()> {
        for item in items {
            let (name, outcome) = match item {
                Item::Mod(inner) => {
                    let name = &inner.ident;
                    let (stem, module) = (stem.join(plain(name)), format!("{module}::{name}"));
                    match &inner.content {
                        Some((_, items)) => self.add_items(items, &stem, &module)?,
                        None => self.read_module(&stem, &module)?,
                    }
                    continue;
                }
                Item::Fn(item) if is_export(item) => {
                    (&item.sig.ident, self.add_function(&item.sig))
                }
                Item::Struct(item) if is_public(&item.vis) => (&item.ident, self.add_struct(item)),
                Item::Enum(item) if is_public(&item.vis) && has(&item.attrs, "repr", "C") => {
                    (&item.ident, self.add_enum(item))
                }
                Item::Type(item) if is_public(&item.vis) && is_callback(&item.ty) => {
                    self.callbacks.push(plain(&item.ident));
                    (&item.ident, Ok(()))
                }
                _ => continue,
            };
            outcome.map_err(|cause| format!("{name}: {cause}"))?;
            self.paths.insert(plain(name), format!("{module}::{name}"));
        }
        Ok(())
    }

    fn add_function(&mut self, signature: &syn::Signature) -> Result<()> {
        let arguments = signature.inputs.iter().map(|argument| {
            if let FnArg::Typed(argument) = argument
                && let Pat::Ident(pattern) = &*argument.pat
            {
                return variable(&pattern.ident, &argument.ty);
            }
            Err("every argument needs a plain name".into())
        });
        let result = match &signature.output {
            ReturnType::Default => None,
            ReturnType::Type(_, kind) => Some(c_type(kind)?),
        };
        let function = Function { arguments: arguments.collect::<Result<_>>()?, result };
        self.functions.insert(plain(&signature.ident), function);
        Ok(())
    }

    fn add_struct(&mut self, item: &syn::ItemStruct) -> Result<()> {
        if has(&item.attrs, "repr", "C") {
            let fields = item.fields.iter().map(|field| {
                variable(field.ident.as_ref().ok_or("every field needs a name")?, &field.ty)
            });
            self.structs.insert(plain(&item.ident), fields.collect::<Result<_>>()?);
        }
        Ok(())
    }

    fn add_enum(&mut self, item: &syn::ItemEnum) -> Result<()> {
        let constants = item.variants.iter().map(|variant| {
            let (_, value) = variant.discriminant.as_ref().ok_or("every name needs its number")?;
            Ok((plain(&variant.ident), integer(value)?))
        });
        self.enums.insert(plain(&item.ident), constants.collect::<Result<_>>()?);
        Ok(())
    }
}

/// The name without an `r#`.
fn plain(name: &Ident) -> String {
    name.unraw().to_string()
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

/// Whether one of the attributes is `#[name(argument)]`.
fn has(attributes: &[Attribute], name: &str, argument: &str) -> bool {
    let mut named = attributes.iter().filter(|attribute| attribute.path().is_ident(name));
    named.any(|attribute| attribute.parse_args::<Ident>().is_ok_and(|found| found == argument))
}

fn is_export(function: &syn::ItemFn) -> bool {
    let is_c = |abi: &syn::Abi| abi.name.as_ref().is_none_or(|name| name.value() == "C");
    function.sig.abi.as_ref().is_some_and(is_c) && has(&function.attrs, "unsafe", "no_mangle")
}

/// Whether the type is a pointer to a function, or an `Option` of one.
fn is_callback(kind: &syn::Type) -> bool {
    if let syn::Type::Path(kind) = kind
        && let Some(last) = kind.path.segments.last().filter(|last| last.ident == "Option")
        && let syn::PathArguments::AngleBracketed(inner) = &last.arguments
        && let Some(syn::GenericArgument::Type(inner)) = inner.args.first()
    {
        return is_callback(inner);
    }
    matches!(kind, syn::Type::BareFn(_))
}

fn variable(name: &Ident, kind: &syn::Type) -> Result<Variable> {
    let kind = c_type(kind).map_err(|cause| format!("{name}: {cause}"))?;
    Ok(Variable { name: plain(name), kind })
}

fn c_type(kind: &syn::Type) -> Result<Type> {
    const KNOWN: &str = "the type must be a plain name, a raw pointer or an array";
    Ok(match kind {
        syn::Type::Path(kind) => {
            let last = kind.path.segments.last().filter(|last| last.arguments.is_none());
            Type::Named(plain(&last.ok_or(KNOWN)?.ident))
        }
        syn::Type::Ptr(pointer) => {
            let to = Box::new(c_type(&pointer.elem)?);
            Type::Pointer { to, is_mutable: pointer.mutability.is_some() }
        }
        syn::Type::Array(array) => {
            let of = Box::new(c_type(&array.elem)?);
            Type::Array { of, length: integer(&array.len)?.try_into()? }
        }
        _ => return Err(KNOWN.into()),
    })
}

fn integer(value: &Expr) -> Result<i32> {
    match value {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(digits), .. }) => Ok(digits.base10_parse()?),
        Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. }) => Ok(-integer(expr)?),
        _ => Err("a number must be written in digits".into()),
    }
}
