"""Reads the declarations of the VBA module, and writes them as C, for a C compiler to check or to call through.

Run with a file name, it writes the header that tests/hosts/stdcall.c includes.
"""

import re
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
MODULE = (ROOT / "vba/SvjLibrary.bas").read_text()
# VBA ignores case, so it cannot tell SVJPARAMS from SvjParams.
IN_C = {"SvjOriginal": "SVJPARAMS"}
SCALARS = {"Byte": "uint8_t", "Long": "int32_t", "Double": "double", "LongPtr": "uintptr_t", "String": "const char *"}
# Names that VBA allows, and C does not.
C_KEYWORDS = "auto char default extern float inline register restrict short signed switch union unsigned void volatile"


class Item(NamedTuple):
    """A field or an argument."""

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


def item(text: str) -> Item:
    match = re.fullmatch(r"\s*(ByVal |ByRef )?(\w+)(?:\(0 To (\d+)\))? As (\w+)\s*", text)
    assert match, text
    return Item(match[2], match[4], int(match[3] or 0) + 1, match[1] == "ByRef ")


def read(module: str = MODULE, bits: int = 64) -> Declarations:
    """The declarations that Office of this width sees."""
    module = re.sub(r" *'.*", "", re.sub(r" _\n\s*", " ", module))
    either = r"^#If Win64 Then\n(.*?)(?:^#Else\n(.*?))?^#End If\n"
    module = re.sub(either, r"\1" if bits == 64 else r"\2", module, flags=re.S | re.M)
    types = {
        name: [item(line) for line in body.splitlines()]
        for name, body in re.findall(r"^Public Type (\w+)\n(.*?)\nEnd Type", module, re.S | re.M)
    }
    declared = re.findall(r'Declare PtrSafe \w+ (\w+) Lib "svj.dll" Alias "(\w+)" \((.*)\)(?: As (\w+))?', module)
    assert len(declared) == module.count('Lib "svj.dll"')
    functions = {
        name: Function(export, [item(each) for each in arguments.split(",") if each], result)
        for name, export, arguments, result in declared
    }
    constants = re.findall(r"Public Const (SVJ_\w+) As Long = (-?\d+)", module)
    return Declarations(types, functions, {name: int(n) for name, n in constants})


def c_name(variable: Item) -> str:
    return variable.name + "_" * (variable.name in C_KEYWORDS.split())


def in_c(variable: Item, prefix: str = "") -> str:
    length = f"[{variable.length}]" * (variable.length > 1)
    return f"{SCALARS.get(variable.kind, prefix + variable.kind)} {'*' * variable.by_ref}{c_name(variable)}{length}"


def structs(module: str = MODULE, prefix: str = "") -> list[str]:
    """Lines of C with the module's Types, each named with the prefix. 32-bit VBA packs to 4 bytes."""

    def typedefs(bits: int) -> list[str]:
        types = read(module, bits).types.items()
        bodies = {name: "".join(f"{in_c(field, prefix)}; " for field in fields) for name, fields in types}
        return [f"typedef struct {{ {body}}} {prefix}{name};" for name, body in bodies.items()]

    packed = ["#pragma pack(push, 4)", *typedefs(32), "#pragma pack(pop)"]
    return ["#include <stdint.h>", "#ifdef _WIN64", *typedefs(64), "#else", *packed, "#endif"]


def caller() -> str:
    """The module's types, and pointers to its functions, as VBA would lay them out and call them."""
    types, functions, _ = read()
    lines = structs()
    for name, (_, arguments, result) in functions.items():
        returned = (SCALARS | {"LongPtr": "const char *", "": "void"})[result]
        lines.append(f"static {returned} (__stdcall *{name})({', '.join(map(in_c, arguments)) or 'void'});")
    lines += ["static void find_all(void *library) {"]
    lines += [f'find(library, "{function.export}", &{name});' for name, function in functions.items()]
    lines += ["}", "static void check_sizes(void) {"]
    lines += [f'CHECK(svj_struct_size("{IN_C.get(name, name)}") == sizeof({name}));' for name in types]
    return "\n".join([*lines, "}", ""])


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(caller())
