"""The VBA module's layouts against a C compiler's, and its names against those that were released."""

import re
import subprocess
import unittest

from declarations import IN_C, MODULE, ROOT, c_name, read, structs

HEADER = re.sub(r"/\*.*?\*/", "", (ROOT / "include/svj.h").read_text(), flags=re.S)


def misplaced(module, bits):
    """The fields and the structs that the module lays out otherwise than clang does svj.h for Windows."""
    types = read(module, bits).types
    in_vba = {theirs: ours for ours, theirs in IN_C.items()}
    lines = ['#include "svj.h"', *structs(module, prefix="Vba")]
    for struct, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", HEADER, re.S):
        ours = in_vba.get(struct, struct)
        spelt = {field.name.strip("_"): c_name(field) for field in types[ours]}
        for field in re.findall(r"(\w+)(?:\[\d+\])?;", body):
            same = f"offsetof({struct}, {field}) == offsetof(Vba{ours}, {spelt[field.strip('_')]})"
            lines.append(f'_Static_assert({same}, "<{struct}.{field}>");')
        lines.append(f'_Static_assert(sizeof({struct}) == sizeof(Vba{ours}), "<{struct}>");')
    target = {32: "i686", 64: "x86_64"}[bits] + "-w64-windows-gnu"
    flags = [f"--target={target}", "-ffreestanding", "-fsyntax-only", "-ferror-limit=0", f"-I{ROOT / 'include'}"]
    run = subprocess.run(["clang", *flags, "-xc", "-"], input="\n".join(lines), text=True, capture_output=True)
    found = set(re.findall(r"error: .*<([\w.]+)>", run.stderr))
    assert len(found) == run.stderr.count("error: ") and bool(found) == bool(run.returncode), run.stderr
    return found


class Declarations(unittest.TestCase):
    def test_every_type_has_the_layout_of_its_struct_in_both_widths(self):
        for bits in (32, 64):
            self.assertEqual(misplaced(MODULE, bits), set(), f"{bits} bits")

    def test_a_wrong_layout_is_found(self):
        for right, wrong, bits, found in [
            ("    type_f As Long\n    pad1 As Long\n", "    type_f As Long\n", 32, "SVJPARAMS.St0"),
            ("    progress As LongPtr", "    progress As Double", 32, "SvjFitSettings.context"),
            ("    seed_high As Long\n", "", 64, "SvjFitSettings.norm"),
            ("    bid As Double\n    ask As Double", "    ask As Double\n    bid As Double", 64, "SvjQuote.bid"),
            ("    state(0 To 15)", "    state(0 To 14)", 64, "SvjEstimate"),
        ]:
            self.assertIn(found, misplaced(MODULE.replace(right, wrong), bits))

    def test_released_declarations_keep_their_names(self):
        """A macro may name any field or argument, so renaming one in src/ffi is a break, even where C allows it."""
        old, new = read((ROOT / "tests/files/released/vba_declarations.bas").read_text()), read()
        self.assertEqual({name: new.constants.get(name) for name in old.constants}, old.constants)
        self.assertEqual({name: new.functions.get(name) for name in old.functions}, old.functions)
        for name, fields in old.types.items():
            self.assertEqual({field.name for field in set(fields) - set(new.types[name])} - {"reserved"}, set(), name)

    def test_no_two_names_differ_only_in_case(self):
        """VBA would take a constant SVJ_PRICE for the function svj_price."""
        names = re.findall(r"^(?:Public|Private) (?:Declare PtrSafe )?(?:Const|Type|Function|Sub) (\w+)", MODULE, re.M)
        lowered = [name.lower() for name in names]
        self.assertEqual([name for name in names if lowered.count(name.lower()) > 1], [])

    def test_the_module_has_the_editors_line_ends(self):
        text = (ROOT / "vba/SvjLibrary.bas").read_bytes()
        self.assertEqual(text.count(b"\n"), text.count(b"\r\n"))
        self.assertIn("vba/*.bas -text", (ROOT / ".gitattributes").read_text())

    def test_every_worksheet_function_and_argument_is_described(self):
        text = re.sub(r" _\n\s*", " ", MODULE).replace("Optional ", "")
        functions = {
            name: each.split(", ") for name, each in re.findall(r"^Public Function (\w+)\((.*?)\)", text, re.M)
        }
        del functions["SvjText"]
        text = text.replace("OPTIONS", "optionType spot strike maturity rate dividend")
        described = {name: each.split() for name, each in re.findall(r'Describe "(\w+)", "(.*?)"', text)}
        self.assertEqual(described, functions)
        helped = set(re.findall(r'Case "(\w+)":?\s+ArgumentHelp', text))
        self.assertEqual(helped, {name for each in functions.values() for name in each})

    def test_released_functions_keep_their_arguments(self):
        text = re.sub(r" _\n\s*", " ", MODULE)
        for line in (ROOT / "tests/files/released/vba.txt").read_text().splitlines():
            self.assertRegex(text, "Public Function " + re.escape(line.removesuffix(")")) + r"(\)|, Optional)")
