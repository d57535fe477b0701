' ---- Worksheet functions ----
' Arguments are cells, ranges or arrays. A single value serves every option, and a row with a
' column makes a surface. params holds the model's parameters in the order of SvjParamNames.

' The price of each option.
Public Function SvjPrice(model, params, optionType, spot, strike, maturity, rate, dividend)
    Dim kind As Long, given As SvjParams, options() As SvjOption, settings As SvjSettings, prices() As Double
    On Error GoTo Failed
    kind = Begin(model)
    ReadParams kind, params, given
    ReadOptions options, optionType, spot, strike, maturity, rate, dividend, Array()
    ReDim prices(0 To UBound(options))
    Note svj_price(kind, given, options(0), UBound(options) + 1, settings, prices(0))
    SvjPrice = Finish(InShape(prices))
    Exit Function
Failed:
    SvjPrice = Failure()
End Function

' The Black-Scholes volatility of each option's price under the model.
Public Function SvjModelVol(model, params, optionType, spot, strike, maturity, rate, dividend)
    Dim kind As Long, given As SvjParams, options() As SvjOption, settings As SvjSettings, vols() As Double
    On Error GoTo Failed
    kind = Begin(model)
    ReadParams kind, params, given
    ReadOptions options, optionType, spot, strike, maturity, rate, dividend, Array()
    ReDim vols(0 To UBound(options))
    Note svj_model_volatility(kind, given, options(0), UBound(options) + 1, settings, vols(0))
    SvjModelVol = Finish(InShape(vols))
    Exit Function
Failed:
    SvjModelVol = Failure()
End Function

' The Black-Scholes volatility of each price.
Public Function SvjImpliedVol(price, optionType, spot, strike, maturity, rate, dividend)
    Dim options() As SvjOption, prices() As Double, vols() As Double, quoted, i As Long
    On Error GoTo Failed
    Begin SVJ_BLACK_SCHOLES
    quoted = AsGrid(price)
    ReadOptions options, optionType, spot, strike, maturity, rate, dividend, Array(quoted)
    ReDim prices(0 To UBound(options))
    ReDim vols(0 To UBound(options))
    For i = 0 To UBound(options)
        prices(i) = NumberAt(quoted, i, "price", options(i))
    Next
    Note svj_implied_volatility(options(0), prices(0), UBound(options) + 1, vols(0))
    SvjImpliedVol = Finish(InShape(vols))
    Exit Function
Failed:
    SvjImpliedVol = Failure()
End Function

' A row for each option: price, delta, gamma, theta, vega, rho_rate, rho_dividend, p1 and p2.
Public Function SvjGreekTable(model, params, optionType, spot, strike, maturity, rate, dividend)
    Dim kind As Long, given As SvjParams, options() As SvjOption, settings As SvjSettings
    Dim found() As SvjGreeks, table(), i As Long
    On Error GoTo Failed
    kind = Begin(model)
    ReadParams kind, params, given
    ReadOptions options, optionType, spot, strike, maturity, rate, dividend, Array()
    ReDim found(0 To UBound(options)) As SvjGreeks
    Note svj_greeks(kind, given, options(0), UBound(options) + 1, settings, found(0))
    ReDim table(0 To UBound(options), 0 To 8)
    For i = 0 To UBound(options)
        With found(i)
            PutRow table, i, Array(.price, .delta, .gamma, .theta, .vega, .rho_rate, .rho_dividend, .p1, .p2)
        End With
    Next
    SvjGreekTable = Finish(table)
    Exit Function
Failed:
    SvjGreekTable = Failure()
End Function

' A row for each option: the price's derivative in each of the model's parameters.
Public Function SvjGradient(model, params, optionType, spot, strike, maturity, rate, dividend)
    Dim kind As Long, given As SvjParams, options() As SvjOption, settings As SvjSettings
    Dim prices() As Double, found() As SvjParams, table(), i As Long
    On Error GoTo Failed
    kind = Begin(model)
    ReadParams kind, params, given
    ReadOptions options, optionType, spot, strike, maturity, rate, dividend, Array()
    ReDim prices(0 To UBound(options))
    ReDim found(0 To UBound(options)) As SvjParams
    Note svj_gradient(kind, given, options(0), UBound(options) + 1, settings, prices(0), found(0))
    ReDim table(0 To UBound(options), 0 To ParamCount(kind) - 1)
    For i = 0 To UBound(options)
        PutRow table, i, ParamValues(kind, found(i))
    Next
    SvjGradient = Finish(table)
    Exit Function
Failed:
    SvjGradient = Failure()
End Function

' Fits the model to quotes, whose unit is "price" or "vol". norm is "price", "relative" or "vol".
' With a start, the search is local. The result has a column of names and one of values: the
' parameters, then the objective, the two root mean square errors, whether it converged, and any
' warnings. With "parity" for the dividend, the forwards come from the calls and puts themselves.
' fixed is laid out as params: a number holds its parameter, and an empty cell leaves it free.
Public Function SvjCalibrate(model, quote, unit, optionType, spot, strike, maturity, rate, dividend, _
        Optional norm, Optional feller, Optional start, Optional exercise, Optional cashDividends, Optional fixed)
    Dim kind As Long, options() As SvjOption, quotes() As SvjQuote, fitted() As SvjFittedQuote
    Dim first As SvjParams, lower As SvjParams, upper As SvjParams, settings As SvjFitSettings, fit As SvjFit
    Dim quoted, quoteUnit As Long, styles, yields, fromParity As Long, i As Long
    Dim paid() As SvjCashDividend, paidCount As Long, forwards() As SvjForward
    On Error GoTo Failed
    kind = Begin(model)
    ' A call that fails leaves NaN, which VBA cannot write itself, and which means "no start".
    svj_default_bounds -1, first, upper
    Require svj_default_bounds(kind, lower, upper)
    If IsGiven(norm) Then settings.norm = 1 + Position(OneValue(norm), "norm", "price,relative,vol")
    If IsGiven(feller) Then settings.feller = Position(OneValue(feller), "feller", "false,true")
    If IsGiven(start) Then
        ReadParams kind, start, first
        settings.search = SVJ_SEARCH_LOCAL
    End If
    If IsGiven(fixed) Then
        ReadParams kind, fixed, lower, True
        ReadParams kind, fixed, upper, True
        If IsGiven(start) Then ReadParams kind, fixed, first, True
    End If
    quoteUnit = Position(OneValue(unit), "unit", "price,vol")
    paidCount = ReadDividends(paid, cashDividends)
    quoted = AsGrid(quote)
    styles = GridOr("european", exercise)
    yields = AsGrid(dividend)
    If Word(yields(LBound(yields, 1), LBound(yields, 2))) = "parity" Then fromParity = 1: yields = 0
    ReadOptions options, optionType, spot, strike, maturity, rate, yields, Array(quoted, styles)
    ReDim forwards(0 To UBound(options)) As SvjForward
    ReDim quotes(0 To UBound(options)) As SvjQuote
    ReDim fitted(0 To UBound(options)) As SvjFittedQuote
    For i = 0 To UBound(options)
        quotes(i).value = NumberAt(quoted, i, "quote", options(i))
        quotes(i).option_ = options(i)
        quotes(i).unit = quoteUnit
        quotes(i).exercise = Position(ValueAt(styles, i), "exercise", "european,american")
    Next
    If problem <> "" Then Fail problem
    Require svj_calibrate_chain(kind, quotes(0), UBound(options) + 1, paid(0), paidCount, fromParity, _
        first, lower, upper, settings, fit, fitted(0), forwards(0))
    SvjCalibrate = Finish(FitTable(kind, fit))
    Exit Function
Failed:
    SvjCalibrate = Failure()
End Function

' A row for each price of a European call or put: its expiry's forward, discount factor, rate, yield
' and volatility at the money, from put-call parity. Without a rate, that comes from parity too.
Public Function SvjForwards(price, optionType, spot, strike, maturity, Optional rate)
    Dim options() As SvjOption, quotes() As SvjQuote, found() As SvjForward, quoted, table(), i As Long
    On Error GoTo Failed
    Begin SVJ_BLACK_SCHOLES
    quoted = AsGrid(price)
    ReadOptions options, optionType, spot, strike, maturity, GridOr(0, rate), 0, Array(quoted)
    ReDim quotes(0 To UBound(options)) As SvjQuote
    ReDim found(0 To UBound(options)) As SvjForward
    For i = 0 To UBound(options)
        quotes(i).value = NumberAt(quoted, i, "price", options(i))
        quotes(i).option_ = options(i)
    Next
    If problem <> "" Then Fail problem
    Require svj_forwards(quotes(0), UBound(options) + 1, IIf(IsGiven(rate), 1, 0), found(0))
    ReDim table(0 To UBound(options), 0 To 4)
    For i = 0 To UBound(options)
        With found(i)
            PutRow table, i, Array(.forward, .discount, .r, .divid, .atm_volatility)
        End With
    Next
    SvjForwards = Finish(table)
    Exit Function
Failed:
    SvjForwards = Failure()
End Function

' A row for each option: its simulated price, the standard error, and the probability of a hit.
' barrierKind is "down-out", "down-in", "up-out", "up-in" or "vanilla". monitoring is "continuous"
' or the dates a year. The options share their paths, and so their spot, maturity and rates.
Public Function SvjBarrier(model, params, barrierKind, barrier, optionType, spot, strike, maturity, rate, _
        dividend, Optional monitoring, Optional paths, Optional steps, Optional seed)
    Dim kind As Long, given As SvjParams, options() As SvjOption, barriers() As SvjBarrierOption
    Dim settings As SvjSimulation, found() As SvjEstimate, kinds, levels, table(), i As Long
    On Error GoTo Failed
    kind = Begin(model)
    ReadParams kind, params, given
    settings.monitoring = DatesAYear(monitoring)
    If Not IsMissing(paths) Then settings.paths = Setting(paths, "paths")
    If Not IsMissing(steps) Then settings.steps = Setting(steps, "steps")
    If Not IsMissing(seed) Then settings.seed = Setting(seed, "seed")
    kinds = AsGrid(barrierKind)
    levels = AsGrid(barrier)
    ReadOptions options, optionType, spot, strike, maturity, rate, dividend, Array(kinds, levels)
    ReDim barriers(0 To UBound(options)) As SvjBarrierOption
    ReDim found(0 To UBound(options)) As SvjEstimate
    For i = 0 To UBound(options)
        barriers(i).kind = Position(ValueAt(kinds, i), "barrierKind", "vanilla,down-out,down-in,up-out,up-in")
        barriers(i).barrier = NumberAt(levels, i, "barrier", options(i))
        barriers(i).option_ = options(i)
    Next
    If problem <> "" Then Fail problem
    Require svj_simulate(kind, given, barriers(0), UBound(options) + 1, settings, found(0))
    ReDim table(0 To UBound(options), 0 To 2)
    For i = 0 To UBound(options)
        PutRow table, i, Array(found(i).price, found(i).std_error, found(i).hit_probability)
    Next
    SvjBarrier = Finish(table)
    Exit Function
Failed:
    SvjBarrier = Failure()
End Function

' The names of a model's parameters, as a column.
Public Function SvjParamNames(model)
    Dim kind As Long, table(), i As Long
    On Error GoTo Failed
    kind = Begin(model)
    ReDim table(0 To ParamCount(kind) - 1, 0 To 0)
    For i = 0 To UBound(table, 1)
        table(i, 0) = SvjText(svj_param_name(kind, i))
    Next
    SvjParamNames = Finish(table)
    Exit Function
Failed:
    SvjParamNames = Failure()
End Function

' Why the formula that starts in a cell gave an error, or without a cell the latest problem of any.
Public Function SvjError(Optional cell) As String
    If IsMissing(cell) Then SvjError = latestProblem: Exit Function
    On Error Resume Next
    SvjError = problems.Item(Place(cell))
End Function
