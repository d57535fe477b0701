"""Reads the declarations of the VBA module and of the C headers, and compares them.

Run with a file name, it writes the module's declarations as a C header instead.
"""

import re
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
MODULE = (ROOT / "vba/SvjLibrary.bas").read_text()
HEADER = re.sub(r"/\*.*?\*/", "", "".join(path.read_text() for path in (ROOT / "include").glob("*.h")), flags=re.S)
# VBA ignores case, so it cannot tell SVJPARAMS from SvjParams.
RENAMED = {"SVJPARAMS": "SvjOriginal"}
SCALARS = {"double": "Double", "int": "Long", "int32_t": "Long", "uint32_t": "Long", "uint64_t": "Quad"}
SCALARS |= {"size_t": "LongPtr", "SvjProgress": "LongPtr"}


class Item(NamedTuple):
    """A field or an argument, in VBA's terms."""

    name: str
    kind: str
    length: int = 1
    by_ref: bool = False


class Function(NamedTuple):
    export: str
    arguments: list[Item]
    result: str


class Declarations(NamedTuple):
    types: dict[str, list[Item]]
    functions: dict[str, Function]
    constants: dict[str, int]


def c_item(text: str) -> Item:
    match = re.fullmatch(r"\s*(?:const )?(?:struct )?(\w+) (\*?)(\w+)(?:\[(\d+)\])?\s*", text)
    assert match, text
    kind, star, name, length = match.groups()
    if star and kind in ("void", "char"):
        return Item(name, "LongPtr" if kind == "void" else "String")
    return Item(name, SCALARS.get(kind, RENAMED.get(kind, kind)), int(length or 1), bool(star))


def from_c(header: str = HEADER) -> Declarations:
    types = {
        RENAMED.get(name, name): [c_item(field) for field in body.split(";")[:-1]]
        for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, re.S)
    }
    functions = {
        name: Function(
            f"svj_stdcall_{name}",
            [c_item(argument) for argument in arguments.split(",") if argument != "void"],
            "LongPtr" if "*" in result else SCALARS[result.strip()],
        )
        for result, name, arguments in re.findall(r"^(\w+ |const char \*)(\w+)\(([^)]*)\);", header, re.M)
    }
    return Declarations(types, functions, {name: int(n) for name, n in re.findall(r"(SVJ_\w+) = (-?\d+)", header)})


def vba_item(text: str) -> Item:
    match = re.fullmatch(r"\s*(ByVal |ByRef )?(\w+)(?:\(0 To (\d+)\))? As (\w+)\s*", text)
    assert match, text
    return Item(match[2], match[4], int(match[3] or 0) + 1, match[1] == "ByRef ")


def from_vba(module: str = MODULE) -> Declarations:
    module = re.sub(r" *'.*", "", re.sub(r" _\n\s*", " ", module))
    types = {
        name: [vba_item(line) for line in body.splitlines()]
        for name, body in re.findall(r"^Public Type (\w+)\n(.*?)\nEnd Type", module, re.S | re.M)
    }
    declared = re.findall(r'Declare PtrSafe Function (\w+) Lib "svj.dll" Alias "(\w+)" \((.*)\) As (\w+)', module)
    assert len(declared) == module.count('Lib "svj.dll"')
    assert all(re.match(r"\s*By(Val|Ref) ", each) for *_, text, _ in declared for each in text.split(",") if each)
    functions = {
        name: Function(export, [vba_item(each) for each in arguments.split(",") if each], result)
        for name, export, arguments, result in declared
    }
    constants = re.findall(r"Public Const (SVJ_\w+) As Long = (-?\d+)", module)
    return Declarations(types, functions, {name: int(n) for name, n in constants})


def layout(types: dict[str, list[Item]], name: str, pointer: int, packing: int) -> tuple[list[tuple[Item, int]], int]:
    """Each field with its offset, and the size, where no field is aligned to more than `packing`."""
    placed, offset, widest = [], 0, 1
    for field in types[name]:
        size = {"Long": 4, "Double": 8, "Quad": 8, "LongPtr": pointer}.get(field.kind)
        align = min(size or 8, packing)
        offset, widest = offset + -offset % align, max(widest, align)
        placed.append((field, offset))
        offset += field.length * (size or layout(types, field.kind, pointer, packing)[1])
    return placed, offset + -offset % widest


def plain(item: Item) -> Item:
    """Without the underscore that keeps a name from being a keyword."""
    return item._replace(name=item.name.removesuffix("_"))


def differences(vba: Declarations, c: Declarations) -> list[str]:
    """The names of all that is declared otherwise, or only once."""
    names = vba.constants | c.constants
    found = [name for name in names if vba.constants.get(name) != c.constants.get(name)]
    found += sorted(vba.functions.keys() ^ c.functions.keys() | vba.types.keys() ^ c.types.keys())
    for name in vba.functions.keys() & c.functions.keys():
        declared = vba.functions[name]
        if declared._replace(arguments=[plain(each) for each in declared.arguments]) != c.functions[name]:
            found.append(name)
    for name in vba.types.keys() & c.types.keys():
        # 32-bit Office packs to 4 bytes, while C on Windows aligns to 8 in both widths.
        for bits in (4, 8):
            (ours, our_size), (theirs, size) = layout(vba.types, name, bits, bits), layout(c.types, name, bits, 8)
            wanted = []
            for field, at in theirs:
                halves = [(Item(field.name, "Long"), at), (Item(f"{field.name}_high", "Long"), at + 4)]
                wanted += halves if field.kind == "Quad" else [(field, at)]
            if [(plain(field), at) for field, at in ours if not field.name.startswith("pad")] != wanted:
                found.append(f"{name} in {8 * bits} bits")
            elif our_size != size:
                found.append(f"the size of {name} in {8 * bits} bits")
    return found


def as_c(vba: Declarations) -> str:
    """The module's types, and pointers to its functions, as VBA would lay them out and call them."""
    kinds = {"Long": "int32_t", "Double": "double", "LongPtr": "uintptr_t", "String": "const char *"}

    def declare(item: Item) -> str:
        length = f"[{item.length}]" * (item.length > 1)
        return f"{kinds.get(item.kind, item.kind)} {'*' * item.by_ref}{item.name}{length}"

    lines = ["#include <stdint.h>", "#ifndef _WIN64", "#pragma pack(push, 4)", "#endif"]
    lines += [f"typedef struct {{ {'; '.join(map(declare, fields))}; }} {name};" for name, fields in vba.types.items()]
    lines += ["#ifndef _WIN64", "#pragma pack(pop)", "#endif"]
    for name, (_, arguments, result) in vba.functions.items():
        returned = "const char *" if result == "LongPtr" else kinds[result]
        lines.append(f"static {returned} (__stdcall *{name})({', '.join(map(declare, arguments)) or 'void'});")
    lines += ["static void find_all(void *library) {"]
    lines += [f'find(library, "{function.export}", &{name});' for name, function in vba.functions.items()]
    in_c = {ours: theirs for theirs, ours in RENAMED.items()}
    lines += ["}", "static void check_sizes(void) {"]
    lines += [f'CHECK(svj_struct_size("{in_c.get(name, name)}") == sizeof({name}));' for name in vba.types]
    return "\n".join([*lines, "}", ""])


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(as_c(from_vba()))
