' ---- Descriptions for Excel's function dialog ----

' Run this once after importing the module, and save the workbook. A worksheet function may not run it.
Public Sub SvjDescribe()
    Describe "SvjPrice", "model params OPTIONS", _
        "The price of each European option"
    Describe "SvjModelVol", "model params OPTIONS", _
        "The implied volatility of each option's price under the model"
    Describe "SvjImpliedVol", "price OPTIONS", _
        "The Black-Scholes volatility of each European price"
    Describe "SvjGreekTable", "model params OPTIONS", _
        "A row each: price, delta, gamma, theta, vega, rho_rate, rho_dividend, p1, p2"
    Describe "SvjGradient", "model params OPTIONS", _
        "A row each: the price's derivative in each parameter"
    Describe "SvjCalibrate", "model quote unit OPTIONS norm feller start exercise cashDividends fixed", _
        "Fits a model to quotes. With parity for the dividend, the forwards come from the quotes"
    Describe "SvjForwards", "price optionType spot strike maturity rate", _
        "A row each: forward, discount, rate, yield and volatility at the money, from parity"
    Describe "SvjBarrier", "model params barrierKind barrier OPTIONS monitoring paths steps seed", _
        "A row each: simulated price, standard error, probability of a hit"
    Describe "SvjParamNames", "model", _
        "The names of a model's parameters"
    Describe "SvjError", "cell", _
        "Why a cell's formula gave an error"
    Describe "SvjGridPrice", "model params exercise OPTIONS cashDividends tolerance", _
        "The price of each American option, or option with cash dividends"
    Describe "SvjGridTable", "model params exercise OPTIONS cashDividends tolerance", _
        "A row each: price, error, delta, gamma, theta, vega, rho_rate, rho_dividend, exercise boundary"
    Describe "SvjGridBarrier", "model params barrierKind barrier OPTIONS upper rebate monitoring cashDividends tolerance", _
        "A row each: price, error, delta, gamma, theta, vega, rho_rate, rho_dividend. The type may be touch"
    Describe "SvjGridImpliedVol", "price exercise OPTIONS cashDividends", _
        "The Black-Scholes volatility of each price, with its exercise and cash dividends"
End Sub

Private Sub Describe(ByVal functionName As String, ByVal arguments As String, ByVal purpose As String)
    Dim names, texts() As String, i As Long
    names = Split(Replace(arguments, "OPTIONS", "optionType spot strike maturity rate dividend"), " ")
    ReDim texts(0 To UBound(names))
    For i = 0 To UBound(names)
        texts(i) = ArgumentHelp(CStr(names(i)))
    Next
    Application.MacroOptions Macro:=functionName, Description:=purpose, Category:="svj", ArgumentDescriptions:=texts
End Sub

Private Function ArgumentHelp(ByVal argumentName As String) As String
    Select Case argumentName
        Case "model"
            ArgumentHelp = "black-scholes, heston, merton, bates, kou, heston-kou, stochastic-intensity or svjj"
        Case "params": ArgumentHelp = "A row or a column of the parameters, in the order of SvjParamNames"
        Case "optionType": ArgumentHelp = "call or put"
        Case "spot": ArgumentHelp = "Today's price of the underlying"
        Case "strike": ArgumentHelp = "The strike"
        Case "maturity": ArgumentHelp = "Years to expiry"
        Case "rate": ArgumentHelp = "The continuously compounded interest rate"
        Case "dividend": ArgumentHelp = "The continuously compounded dividend yield"
        Case "price": ArgumentHelp = "The option's price"
        Case "quote": ArgumentHelp = "The market's prices or volatilities"
        Case "unit": ArgumentHelp = "price or vol"
        Case "norm": ArgumentHelp = "How errors are measured: price, relative or vol"
        Case "feller": ArgumentHelp = "TRUE to require 2 kappa theta >= sigmav^2"
        Case "start": ArgumentHelp = "Parameters from which a local search starts"
        Case "fixed": ArgumentHelp = "Laid out as params: a number holds its parameter, and an empty cell leaves it free"
        Case "exercise": ArgumentHelp = "european or american"
        Case "cashDividends": ArgumentHelp = "Two columns: years to each ex-dividend date, and the amount"
        Case "tolerance"
            ArgumentHelp = "The error allowed, over the lesser of the discounted forward and strike; 1E-5 by default"
        Case "barrierKind"
            ArgumentHelp = "down-out, down-in, up-out or up-in; on the grid also double-out or double-in"
        Case "barrier": ArgumentHelp = "The barrier's level, or the lower of two"
        Case "upper": ArgumentHelp = "The upper level of a double barrier"
        Case "rebate": ArgumentHelp = "Paid when a knock-out is hit, or at expiry if a knock-in never was"
        Case "monitoring": ArgumentHelp = "continuous, or the dates a year on which the barrier is checked"
        Case "paths": ArgumentHelp = "The number of paths; 100000 by default"
        Case "steps": ArgumentHelp = "The steps to expiry"
        Case "seed": ArgumentHelp = "Seeds the paths"
        Case "cell": ArgumentHelp = "The first cell of the formula"
    End Select
End Function
