"""Runs the module's worksheet functions in the cells of a headless LibreOffice.

LibreOffice cannot call the DLL, so stand_ins.bas replaces the declared functions. It needs the
Python that has the `uno` module: /usr/bin/python3 on Debian.
"""

import math
import re
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

import uno
from declarations import MODULE

ERROR = "error"


def testable_module():
    """The module, changed only where it touches memory or Excel itself."""
    text = re.sub(r" _\n\s*", " ", MODULE)
    text = re.sub(r"^(Attribute|(Public|Private) Declare) .*\n", "", text, flags=re.M)
    text = re.sub(r"#If Win64 Then(.*?)(?:#Else.*?)?#End If", r"\1", text, flags=re.S)
    text = re.sub(r"LenB\(\w+\)", "1", text).replace("LongPtr", "Long").replace("StrPtr", "")
    text = text.replace("ThisWorkbook.Path", "standInPath").replace(".Value2", ".Value")
    text = text.replace("Application.UserLibraryPath", '"C:\\AddIns\\"').replace("Environ$", "StandInEnviron")
    text = text.replace("Err.LastDllError", "StandInDllError(path)")
    text = text.replace("Application.Caller", "standInCaller")
    # A stand-in needs the whole array, where the DLL gets its first item.
    text = re.sub(r"(Note|Require) svj_.*", lambda call: call[0].replace("(0)", ""), text)
    stand_ins = Path(__file__).with_name("stand_ins.bas").read_text()
    variables = "".join(re.findall(r"^Private \w+ As .*\n", stand_ins, flags=re.M))
    return f"Option VBASupport 1\n{variables}{text}\n{stand_ins.replace(variables, '')}"


def spelt(strike, maturity=0.5, phi=1):
    return phi * (100 + 2 * strike + 3 * maturity + 4 * 0.03 + 5 * 0.01 + 6 * 0.04 + 8 * 0.2)


class Worksheet(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        profile = tempfile.TemporaryDirectory()
        cls.addClassCleanup(profile.cleanup)
        connection = f"pipe,name={Path(profile.name).name};urp;"
        flags = ["--headless", "--norestore", f"--accept={connection}", f"-env:UserInstallation=file://{profile.name}"]
        office = subprocess.Popen(["soffice", *flags])
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
        for attempts_left in reversed(range(240)):
            try:
                context = resolver.resolve(f"uno:{connection}StarOffice.ComponentContext")
                break
            except uno.getClass("com.sun.star.connection.NoConnectException"):
                assert attempts_left, "LibreOffice did not start"
                time.sleep(0.5)
        desktop = context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
        cls.addClassCleanup(office.wait, 60)
        cls.addClassCleanup(desktop.terminate)

        value = uno.getClass("com.sun.star.beans.PropertyValue")
        hidden_with_macros = value(Name="Hidden", Value=True), value(Name="MacroExecutionMode", Value=4)
        cls.book = desktop.loadComponentFromURL("private:factory/scalc", "_blank", 0, hidden_with_macros)
        cls.addClassCleanup(cls.book.close, True)
        libraries = cls.book.BasicLibraries
        libraries.VBACompatibilityMode = True
        if not libraries.hasByName("Standard"):
            libraries.createLibrary("Standard")
        libraries.getByName("Standard").insertByName("SvjLibrary", testable_module())
        set_nan = "vnd.sun.star.script:Standard.SvjLibrary.SetNaN?language=Basic&location=document"
        cls.book.ScriptProvider.getScript(set_nan).invoke((math.nan,), (), ())

        cls.sheet, cls.row = cls.book.Sheets[0], 10
        inputs = {"A1:A4": [[0.04], [1], [-0.1], [0.2]], "B1:E1": [[0.04, 1, -0.1, 0.2]], "B2:D2": [[90, 100, 110]]}
        inputs |= {"F1:G2": [[0.5, "call"], [2, "P"]], "H1:H2": [[90], ["100"]], "H4:H5": [[-5], [110]]}
        inputs |= {"J1:K1": [[0.25, 2]], "J3:K4": [[0.75, 3], [0.9, "soon"]]}
        for place, values in inputs.items():
            cls.sheet.getCellRangeByName(place).setDataArray(values)

    def check(self, formula, want, message=""):
        """Enters an array formula of the shape of `want`. MARKET stands for the rate and the yield."""
        top, height = self.row, len(want)
        type(self).row += height + 1
        cells = self.sheet.getCellRangeByPosition(0, top, len(want[0]) - 1, top + height - 1)
        cells.setArrayFormula("=" + formula.replace("MARKET", "0.03;0.01"))
        reason = self.sheet.getCellByPosition(0, top + height)
        reason.Formula = "=SvjError()"
        for row, values in enumerate(want):
            for column, value in enumerate(values):
                cell = cells.getCellByPosition(column, row)
                where = f"{formula} at {row}, {column}: {cell.String} ({reason.String})"
                if value == ERROR:
                    # LibreOffice shows a function's CVErr as this text.
                    self.assertIn(cell.String, ("Error 2015", "Error 2036"), where)
                elif isinstance(value, str):
                    self.assertEqual(cell.String, value, where)
                else:
                    self.assertTrue(not cell.String.startswith("Error") and math.isclose(cell.Value, value), where)
        self.assertIn(message, reason.String)

    def test_scalars_rows_columns_and_surfaces(self):
        self.check('SvjPrice("Merton";A1:A4;"call";100;90;0.5;MARKET)', [[spelt(90)]])
        self.check("SvjPrice(2;B1:E1;-1;100;B2:D2;F1;MARKET)", [[spelt(k, phi=-1) for k in (90, 100, 110)]])
        self.check('SvjPrice("merton";A1:A4;G1:G2;100;90;F1:F2;MARKET)', [[spelt(90)], [spelt(90, 2, -1)]])
        surface = [[spelt(k, t) for k in (90, 100, 110)] for t in (0.5, 2)]
        self.check('SvjPrice("merton";{0.04;1;-0.1;0.2};"C";100;B2:D2;F1:F2;MARKET)', surface)

    def test_a_bad_cell_spoils_only_its_own_option(self):
        column = [[spelt(90)], [ERROR], [ERROR], [ERROR], [spelt(110)]]
        self.check('SvjPrice(2;A1:A4;"c";100;H1:H5;0.5;MARKET)', column, "strike of option 2 is empty or not a number")
        self.check('SvjPrice(2;A1:A4;"c";100;H4:H5;0.5;MARKET)', column[3:], "K is negative")
        self.check('SvjPrice(2;A1:A4;"c";100;90;0.5;H3;0)', [[ERROR]], "rate of option 1 is empty")
        self.check("SvjPrice(2;A1:A4;H3;100;90;0.5;MARKET)", [[ERROR]], "neither call nor put")

    def test_a_bad_call_says_why(self):
        self.check('SvjPrice("sabr";A1:A4;"c";100;90;1;MARKET)', [[ERROR]], "one of black-scholes,heston,merton")
        self.check('SvjPrice(H3;A1;"c";100;90;1;MARKET)', [[ERROR]], "model must be")
        self.check('SvjPrice("heston";A1:A4;"c";100;90;1;MARKET)', [[ERROR]], "column of 5 parameters")
        self.check('SvjPrice("heston";A1:A5;"c";100;90;1;MARKET)', [[ERROR]], "rho is empty")
        self.check('SvjPrice(2;A1:A4;"c";100;A1:A3;F1:F2;MARKET)', [[ERROR]], "differ in rows")

    def test_greeks_gradients_and_volatilities(self):
        greeks = [[spelt(90, t), *range(1, 9)] for t in (0.5, 2)]
        self.check('SvjGreekTable(2;A1:A4;"c";100;90;F1:F2;MARKET)', greeks)
        self.check('SvjGradient(2;A1:A4;"c";100;B2:C2;1;MARKET)', [[k, 1, -0.1, 0.2] for k in (90, 100)])
        self.check('SvjModelVol(2;A1:A4;"c";100;B2:C2;0.5;MARKET)', [[2, spelt(100)]])
        self.check('SvjImpliedVol(H1:H2;"c";100;180;1;MARKET)', [[0.5], [ERROR]], "price of option 2")
        self.check('SvjParamNames("merton")', [["V0"], ["lambda"], ["m0"], ["v"]])

    def test_calibration(self):
        fit = [["V0", 0.04], ["objective", 102], ["rmse_price", 1], ["rmse_vol", 211]]
        self.check('SvjCalibrate(0;F1:F2;"vol";"c";100;100;1;MARKET;"relative";"true";A1)', fit)
        warned = "The search did not converge. A bound chose V0, and not the quotes."
        fit = [
            ["V0", 0.04],
            ["objective", 102],
            ["rmse_price", 1121],
            ["rmse_vol", 301],
            ["converged", 0],
            ["warnings", warned],
        ]
        self.check('SvjCalibrate(0;F1:F2;"vol";"c";100;100;1;0.03;"parity";"vol";"false";A1;"american";J1:K3)', fit)
        # The held V0 replaces the start's, and is the upper bound.
        fit = [["V0", 0.25], ["objective", 102], ["rmse_price", 21], ["rmse_vol", 551]]
        self.check('SvjCalibrate(0;F1:F2;"vol";"c";100;100;1;MARKET;"vol";"false";A1;"european";J1:K3;0.25)', fit)
        free = 'SvjCalibrate(2;F1:F2;"vol";"c";100;100;1;MARKET;"vol";"false";{1;2;3;4};"european";J1:K3;{"";0;"";""})'
        self.check(free, [["V0", 1], ["lambda", 0]])
        self.check(free.replace('"";0', '"none";0'), [[ERROR]], "V0 is empty or not a number")
        self.check('SvjCalibrate(0;F1:F3;"vol";"c";100;100;1;MARKET)', [[ERROR]], "quote of option 3 is empty")
        self.check('SvjCalibrate(0;F1;"price";"c";100;100;1;MARKET)', [[ERROR]], "too few quotes")

    def test_barriers(self):
        rows = [[spelt(95), 3000 + level, 252 + 1000 + 20 + 7] for level in (90, 100, 110)]
        self.check('SvjBarrier(2;A1:A4;"up-out";B2:D2;"c";100;95;0.5;MARKET;252;1000;20;7)', rows)
        self.check('SvjBarrier(2;A1:A4;"down-in";80;"c";100;95;0.5;MARKET;"continuous")', [[spelt(95), 2080, 0]])
        self.check('SvjBarrier(2;A1:A4;"sideways";80;"c";100;95;0.5;MARKET)', [[ERROR]], "barrierKind must be")
        self.check('SvjBarrier(2;A1:A4;"up-in";80;"c";100;95;0.5;MARKET;H3)', [[ERROR]], "monitoring is not")

    def test_the_grid(self):
        market = '"c";100;B2:C2;0.5;MARKET'
        self.check(f'SvjGridPrice(2;A1:A4;"American";{market})', [[spelt(90), spelt(100)]])
        rows = [[spelt(strike), 0.001, 1, 2.75, 0, 1, 0, 0, 7] for strike in (90, 100)]
        self.check(f'SvjGridTable(2;A1:A4;"american";{market};J1:K3;0.001)', rows)
        self.check(f'SvjGridPrice(2;A1:A4;"bermudan";{market})', [[ERROR]], "exercise must be one of")
        self.check(f'SvjGridPrice(2;A1:A4;"european";{market};J1:K4)', [[ERROR]], "row 4 of cashDividends")
        self.check(f'SvjGridPrice(2;A1:A4;"european";{market};J1:J3)', [[ERROR]], "two columns")
        self.check(
            'SvjGridImpliedVol(H1:H2;"american";"c";100;180;1;MARKET;J1:K1)', [[1.5], [ERROR]], "price of option 2"
        )

    def test_barriers_on_the_grid(self):
        market = '"c";100;95;0.5;MARKET'
        self.check(f'SvjGridBarrier(2;A1:A4;"up-in";120;{market})', [[spelt(95), 0, 10, 0, 0, 1, 0, 120]])
        self.check(f'SvjGridBarrier(2;A1:A4;"double-out";80;{market};120;3;12)', [[spelt(95), 0, 0, 0, 15, 1, 80, 120]])
        self.check(
            'SvjGridBarrier(2;A1:A4;"down-out";80;"touch";100;H3;0.5;MARKET;;3)', [[spelt(1), 0, 100, 0, 3, 1, 80, 0]]
        )
        self.check(f'SvjGridBarrier(2;A1:A4;"double-in";80;{market})', [[ERROR]], "upper of option 1 must be positive")

    def test_forwards(self):
        self.check("SvjForwards(F1:F2;G1:G2;100;90;1;0.03)", [[0.5, 1, 0.03, 1, 90], [2, 1, 0.03, -1, 90]])
        self.check("SvjForwards(F1;G1;100;90;1)", [[0.5, 0, 0, 1, 90]])

    def run_macro(self, name, *arguments):
        address = f"vnd.sun.star.script:Standard.SvjLibrary.{name}?language=Basic&location=document"
        return self.book.ScriptProvider.getScript(address).invoke(arguments, (), ())[0]

    def test_a_range_of_several_areas_is_refused(self):
        self.assertIn("several areas", self.run_macro("ProblemOfStrikes", "B2:B2,D2:D2"))
        self.assertEqual(self.run_macro("ProblemOfStrikes", "B2:D2"), "")

    def test_a_cell_has_its_own_problem_on_each_sheet(self):
        self.assertEqual(self.run_macro("ProblemsOfTwoSheets"), "options: K is negative||")

    def test_the_library_is_found_from_any_workbook(self):
        drive = "https://d.docs.live.net/0123abcd/My%20Books"
        business = "https://firm-my.sharepoint.com/personal/desk/Documents/My Books"
        for path, library in [
            ("C:\\Books", "C:\\Books\\win64\\svj.dll"),
            (drive, "C:\\Cloud\\My Books\\svj.dll"),
            (business, "C:\\Cloud\\My Books\\svj.dll"),
            ("", "C:\\AddIns\\svj.dll"),
        ]:
            self.assertEqual(self.run_macro("ProblemOfLoading", path, library), "", path)
        # An unsaved workbook's folder is not the root of the drive.
        self.assertIn("no 64-bit svj.dll", self.run_macro("ProblemOfLoading", "", "\\svj.dll"))
        self.assertIn("not of Excel's width", self.run_macro("ProblemOfLoading", "C:\\Narrow", "none"))
        self.assertIn("Windows 10", self.run_macro("ProblemOfLoading", "C:\\Old", "none"))


if __name__ == "__main__":
    unittest.main()
