' What replaces the declared functions under LibreOffice. A result spells out the inputs that it came from.

Private standInError As String
Private StandInNaN As Double
Private standInPath As String
Private standInLibrary As String
Private standInCaller As Object

Private Function NotANumber() As Double
    NotANumber = StandInNaN
End Function

Private Function Spelt(o As SvjOption, p As SvjParams) As Double
    Spelt = o.phi * (o.St0 + 2 * o.K + 3 * o.T + 4 * o.r + 5 * o.divid + 6 * p.V0 + 7 * p.rho + 8 * p.v)
    If o.phi = 0 Or o.K < 0 Then Spelt = NotANumber(): standInError = "options: K is negative"
End Function

Private Function Outcome() As Long
    Outcome = IIf(standInError = "", 0, 2)
End Function

Private Function svj_price(model, params, options, count, settings, prices)
    Dim i As Long
    standInError = ""
    For i = 0 To count - 1
        prices(i) = Spelt(options(i), params)
    Next
    svj_price = Outcome()
End Function

Private Function svj_model_volatility(model, params, options, count, settings, volatilities)
    svj_model_volatility = svj_price(model, params, options, count, settings, volatilities)
    volatilities(0) = model
End Function

Private Function svj_implied_volatility(options, prices, count, volatilities)
    Dim i As Long, none As SvjParams
    svj_implied_volatility = svj_price(0, none, options, count, 0, volatilities)
    For i = 0 To count - 1
        If options(i).phi <> 0 Then volatilities(i) = prices(i) / options(i).K
    Next
End Function

Private Function svj_greeks(model, params, options, count, settings, greeks)
    Dim i As Long
    standInError = ""
    For i = 0 To count - 1
        greeks(i).price = Spelt(options(i), params): greeks(i).delta = 1: greeks(i).gamma = 2: greeks(i).theta = 3
        greeks(i).vega = 4: greeks(i).rho_rate = 5: greeks(i).rho_dividend = 6: greeks(i).p1 = 7: greeks(i).p2 = 8
    Next
    svj_greeks = Outcome()
End Function

Private Function svj_gradient(model, params, options, count, settings, prices, gradients)
    Dim i As Long
    For i = 0 To count - 1
        gradients(i).V0 = options(i).K: gradients(i).lambda = params.lambda: gradients(i).m0 = params.m0
        gradients(i).v = params.v
    Next
    svj_gradient = 0
End Function

Private Function svj_default_bounds(model, lower, upper)
    lower.V0 = model
    svj_default_bounds = IIf(model < 0, 2, 0)
End Function

Private Function svj_calibrate_chain(model, quotes, count, paid, paidCount, parity, start, lower, upper, settings, fit, fitted, forwards)
    standInError = IIf(count < 2, "too few quotes", "")
    fit.params.V0 = start.V0: fit.objective = quotes(count - 1).value + quotes(count - 1).option_.K
    fit.rmse_price = quotes(0).unit + 10 * paidCount + 100 * parity + 1000 * quotes(0).exercise
    fit.rmse_volatility = 100 * settings.norm + 10 * settings.feller + settings.search + 1000 * (upper.V0 + upper.v)
    fit.stop_ = 1 + parity: fit.at_bound = parity
    svj_calibrate_chain = Outcome()
End Function

Private Function svj_grid_price(model, params, products, count, paid, paidCount, settings, found, gradients)
    Dim i As Long
    standInError = ""
    For i = 0 To count - 1
        found(i).price = Spelt(products(i).option_, params): found(i).error_ = settings.tolerance
        found(i).delta = products(i).exercise + 10 * products(i).knocks_in + 100 * products(i).touch
        If paidCount > 1 Then found(i).gamma = paid(0).amount + paid(1).time_
        found(i).theta = products(i).rebate + products(i).monitoring: found(i).vega = settings.greeks
        found(i).rho_rate = products(i).lower: found(i).rho_dividend = products(i).upper: found(i).exercise_boundary = 7
    Next
    svj_grid_price = Outcome()
End Function

Private Function svj_grid_implied_volatility(products, prices, count, paid, paidCount, volatilities)
    Dim i As Long
    For i = 0 To count - 1
        volatilities(i) = NotANumber()
        If products(i).option_.phi <> 0 Then volatilities(i) = prices(i) / products(i).option_.K + paidCount
    Next
    svj_grid_implied_volatility = 0
End Function

Private Function svj_forwards(quotes, count, ratesGiven, found)
    Dim i As Long
    For i = 0 To count - 1
        found(i).forward = quotes(i).value: found(i).discount = ratesGiven: found(i).r = quotes(i).option_.r
        found(i).divid = quotes(i).option_.phi: found(i).atm_volatility = quotes(i).option_.K
    Next
    svj_forwards = 0
End Function

Private Function svj_simulate(model, params, options, count, settings, estimates)
    Dim i As Long
    standInError = ""
    For i = 0 To count - 1
        estimates(i).price = Spelt(options(i).option_, params)
        estimates(i).std_error = 1000 * options(i).kind + options(i).barrier
        estimates(i).hit_probability = settings.monitoring + settings.paths + settings.steps + settings.seed
    Next
    svj_simulate = Outcome()
End Function

' Black-Scholes, Heston and Merton. A "pointer" is a place in the list of lstrcpynA.
Private Function svj_param_field(model, index)
    Dim fields
    fields = Split(Choose(model + 1, "0,-1", "0,1,2,3,4,-1", "0,5,6,7,-1"), ",")
    svj_param_field = CLng(fields(index))
End Function

Private Function svj_param_name(model, index)
    svj_param_name = 5 + svj_param_field(model, index)
End Function

Private Function svj_model_name(model)
    svj_model_name = IIf(model < 3, 2 + model, 0)
End Function

Private Function svj_last_error()
    svj_last_error = 1
End Function

Private Function lstrcpynA(target As String, source, size)
    Dim texts
    texts = Split(standInError & ";black-scholes;heston;merton;V0;kappa;theta;sigmav;rho;lambda;m0;v", ";")
    target = texts(source - 1) & Chr(0)
End Function

Private Function LoadLibraryW(path)
    LoadLibraryW = IIf(standInLibrary = "" Or path = standInLibrary, 1, 0)
End Function

' The library of a folder named Narrow has the other width, and that of Old lacks what it needs.
Private Function StandInDllError(path)
    StandInDllError = IIf(path = "C:\Narrow\svj.dll", 193, 126)
End Function

Private Function GetFileAttributesW(path)
    GetFileAttributesW = IIf(path = "C:\Old\svj.dll", 32, -1)
End Function

Private Function StandInEnviron(variable)
    StandInEnviron = IIf(variable = "OneDrive", "C:\Cloud", "")
End Function

Private Function svj_struct_size(structName)
    svj_struct_size = 1
End Function

' LibreOffice has no way to write NaN either, so the test hands one in.
Public Sub SetNaN(value As Double)
    StandInNaN = value
End Sub

Public Function ProblemOfLoading(path As String, library As String) As String
    standInPath = path: standInLibrary = library: isLoaded = False
    SvjParamNames 0
    ProblemOfLoading = problem
    standInLibrary = ""
End Function

Public Function ProblemOfStrikes(address As String) As String
    SvjPrice 0, 0.04, "call", 100, ThisWorkbook.Worksheets(1).Range(address), 1, 0, 0
    ProblemOfStrikes = problem
End Function

' A formula fails in Z1. Another sheet's Z1 has no formula at first, and then a good one. LibreOffice's
' VBA takes an added sheet for the first, so the same sheet under another name stands for it.
Public Function ProblemsOfTwoSheets() As String
    Dim sheet As Object, own As String, others As String
    Set sheet = ThisWorkbook.Worksheets(1): own = sheet.Name
    Set standInCaller = sheet.Range("Z1")
    SvjPrice 0, 0.04, "call", 100, -1, 1, 0, 0
    sheet.Name = "Other"
    others = SvjError(standInCaller)
    SvjPrice 0, 0.04, "call", 100, 100, 1, 0, 0
    others = others & "|" & SvjError(standInCaller)
    sheet.Name = own
    ProblemsOfTwoSheets = SvjError(standInCaller) & "|" & others
    Set standInCaller = Nothing
End Function
