//! The layout of the source: imports point down the list of rooms, and never go round in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::common::project_file;

/// From the top, as `docs/architecture.md` has them. A room imports only from those after it.
const ROOMS: &str = "python excel command ffi files market calibrate self_test grid value transform pde integral simulate fourier \
    analytic curves contract model simd parallel float_mode time note wording memory error";

type Module = Vec<String>;
/// For each module, the paths that its code names, from the crate's root.
type Paths = BTreeMap<Module, Vec<Module>>;

/// The paths of a tree such as `a::{b, c::{d, e}}`, which starts at the first word.
fn expand(
    words: &mut std::iter::Peekable<std::slice::Iter<&str>>,
    mut path: Module,
    all: &mut Vec<Module>,
) {
    while let Some(&word) = words.next() {
        if word == "{" {
            while words.next_if(|next| **next == "}").is_none() {
                expand(words, path.clone(), all);
                while words.next_if(|next| **next != "}").is_some_and(|next| *next != ",") {}
            }
            return;
        }
        path.push(word.into());
        if words.next_if(|next| **next == "::").is_none() {
            break;
        }
    }
    all.push(path);
}

fn paths_in(module: &Module, source: &str) -> Vec<Module> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().map(|line| line.split("//").next().unwrap());
    let mut spaced =
        lines.collect::<Vec<_>>().join(" ").replace("pub(crate)", "").replace("pub(super)", "");
    for mark in ["::", "{", "}", ",", ";", "(", ")", "<", ">", "&", "$"] {
        spaced = spaced.replace(mark, &format!(" {mark} "));
    }
    let words: Vec<_> = spaced.split_whitespace().collect();
    let mut all = Vec::new();
    for (index, pair) in words.windows(2).enumerate() {
        let start = match pair {
            ["crate", "::"] => Vec::new(),
            ["super", "::"] if words[index - 1] != "::" => module[..module.len() - 1].to_vec(),
            // A parent names its children without a prefix.
            ["use", _] if !["crate", "super"].contains(&pair[1]) => {
                expand(&mut words[index + 1..].iter().peekable(), module.clone(), &mut all);
                continue;
            }
            _ => continue,
        };
        expand(&mut words[index + 2..].iter().peekable(), start, &mut all);
    }
    all
}

fn read(folder: &Path, module: Module, all: &mut Paths) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut own = module.clone();
        own.extend((name != "mod" && name != "lib").then(|| name.to_owned()));
        if name == "tests" {
            continue;
        } else if path.is_dir() && name != "bin" {
            read(&path, own, all);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            all.insert(own.clone(), paths_in(&own, &std::fs::read_to_string(&path).unwrap()));
        }
    }
}

/// The module that defines what a path names, through the imports of parents.
fn home(all: &Paths, path: &Module) -> Module {
    let length = (0..=path.len()).rfind(|length| all.contains_key(&path[..*length])).unwrap();
    let (module, name) = (&path[..length], path.get(length));
    let is_of_child =
        |other: &&Module| other.len() > length + 1 && all.contains_key(&other[..=length]);
    let passed_on = all[module]
        .iter()
        .filter(is_of_child)
        .find(|other| other.starts_with(module) && other.last() == name);
    passed_on.map_or(module.to_vec(), |other| home(all, other))
}

/// Each pair of sibling modules of which the first imports from the second, through any descendants.
fn sibling_imports(all: &Paths) -> BTreeSet<(Module, Module)> {
    let mut pairs = BTreeSet::new();
    for (module, paths) in all {
        for other in paths.iter().map(|path| home(all, path)) {
            let shared = module.iter().zip(&other).take_while(|(a, b)| a == b).count();
            if shared < module.len().min(other.len()) {
                pairs.insert((module[..=shared].to_vec(), other[..=shared].to_vec()));
            }
        }
    }
    pairs
}

/// The imports that are left once those of modules that nothing imports, or that import nothing, are gone.
fn circles(mut pairs: BTreeSet<(Module, Module)>) -> BTreeSet<(Module, Module)> {
    loop {
        let before = pairs.clone();
        pairs.retain(|(from, to)| {
            before.iter().any(|own| own.1 == *from) && before.iter().any(|own| own.0 == *to)
        });
        if pairs.len() == before.len() {
            return pairs;
        }
    }
}

#[test]
fn imports_point_down_and_make_no_circle() {
    let mut all = Paths::new();
    read(&project_file("src"), Vec::new(), &mut all);
    let pairs = sibling_imports(&all);
    assert!(pairs.len() > 300, "{}", pairs.len());
    let place = |room: &str| {
        ROOMS.split(' ').position(|own| own == room).unwrap_or_else(|| panic!("{room}"))
    };
    let upward: Vec<_> = pairs
        .iter()
        .filter(|(from, to)| from.len() == 1 && place(&from[0]) > place(&to[0]))
        .collect();
    assert!(upward.is_empty(), "{upward:?}");
    assert_eq!(circles(pairs), BTreeSet::new());

    // The check notices a circle, even one through a parent's import.
    let market = ["curves", "market"].map(String::from).to_vec();
    let import = paths_in(&market, "use super::{Curve, Position};");
    all.entry(market).or_default().extend(import);
    assert!(!circles(sibling_imports(&all)).is_empty());
}
