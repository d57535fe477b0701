Attribute VB_Name = "SvjLibrary"
' svj for Excel 2010 and later on Windows, 32-bit or 64-bit. Put svj.dll beside the workbook.
' The constants, types and functions that are declared here are those of svj.h, which documents them.
' A macro that calls them must call SvjLoad first. The worksheet functions follow them.
' This module is generated from src/ffi and the parts in vba/src: edit those.
Option Explicit

Public Const SVJ_BACKEND_AUTOMATIC As Long = 0
Public Const SVJ_BACKEND_PORTABLE As Long = 1
Public Const SVJ_BACKEND_AVX2 As Long = 2
Public Const SVJ_BACKEND_AVX512 As Long = 3
Public Const SVJ_BACKEND_NEON As Long = 4
Public Const SVJ_VANILLA As Long = 0
Public Const SVJ_DOWN_OUT As Long = 1
Public Const SVJ_DOWN_IN As Long = 2
Public Const SVJ_UP_OUT As Long = 3
Public Const SVJ_UP_IN As Long = 4
Public Const SVJ_DOUBLE_OUT As Long = 5
Public Const SVJ_DOUBLE_IN As Long = 6
Public Const SVJ_ENGINE_AUTOMATIC As Long = 0
Public Const SVJ_ENGINE_FOURIER As Long = 1
Public Const SVJ_ENGINE_GRID As Long = 2
Public Const SVJ_ENGINE_SIMULATION As Long = 3
Public Const SVJ_ENGINE_FORMULA As Long = 4
Public Const SVJ_ENGINE_TREE As Long = 5
Public Const SVJ_ENGINE_INTEGRAL As Long = 6
Public Const SVJ_EUROPEAN As Long = 0
Public Const SVJ_AMERICAN As Long = 1
Public Const SVJ_BERMUDAN As Long = 2
Public Const SVJ_METHOD_AUTOMATIC As Long = 0
Public Const SVJ_METHOD_TWO_PROBABILITIES As Long = 1
Public Const SVJ_METHOD_SINGLE_INTEGRAL As Long = 2
Public Const SVJ_METHOD_COS As Long = 3
Public Const SVJ_BLACK_SCHOLES As Long = 0
Public Const SVJ_HESTON As Long = 1
Public Const SVJ_MERTON As Long = 2
Public Const SVJ_HESTMERT As Long = 3
Public Const SVJ_KOU As Long = 4
Public Const SVJ_HESTON_KOU As Long = 5
Public Const SVJ_STOCHASTIC_INTENSITY As Long = 6
Public Const SVJ_SVJJ As Long = 7
Public Const SVJ_NORM_AUTOMATIC As Long = 0
Public Const SVJ_NORM_PRICE As Long = 1
Public Const SVJ_NORM_RELATIVE As Long = 2
Public Const SVJ_NORM_VOLATILITY As Long = 3
Public Const SVJ_CALL As Long = 1
Public Const SVJ_PUT As Long = -1
Public Const SVJ_PAYOFF_VANILLA As Long = 0
Public Const SVJ_PAYOFF_TOUCH As Long = 1
Public Const SVJ_PAYOFF_DIGITAL As Long = 2
Public Const SVJ_PAYOFF_ASSET_DIGITAL As Long = 3
Public Const SVJ_PAYOFF_FORWARD_START As Long = 4
Public Const SVJ_PAYOFF_GEOMETRIC_ASIAN As Long = 5
Public Const SVJ_PAYOFF_VARIANCE_SWAP As Long = 6
Public Const SVJ_PAYOFF_VOLATILITY_SWAP As Long = 7
Public Const SVJ_PAYOFF_VIX As Long = 8
Public Const SVJ_PAYOFF_ASIAN As Long = 9
Public Const SVJ_SCHEME_QE As Long = 0
Public Const SVJ_SCHEME_EULER_FULL_TRUNCATION As Long = 1
Public Const SVJ_SCHEME_EULER_ABSORPTION As Long = 2
Public Const SVJ_SCHEME_EULER_REFLECTION As Long = 3
Public Const SVJ_SCHEME_MILSTEIN As Long = 4
Public Const SVJ_SCHEME_EXACT As Long = 5
Public Const SVJ_SEARCH_GLOBAL As Long = 0
Public Const SVJ_SEARCH_LOCAL As Long = 1
Public Const SVJ_SEARCH_ANNEALING As Long = 2
Public Const SVJ_SEARCH_STAGED As Long = 3
Public Const SVJ_OK As Long = 0
Public Const SVJ_ERROR_NULL_POINTER As Long = 1
Public Const SVJ_ERROR_INVALID_INPUT As Long = 2
Public Const SVJ_ERROR_NO_CONVERGENCE As Long = 3
Public Const SVJ_ERROR_UNDEFINED As Long = 4
Public Const SVJ_ERROR_INTERNAL As Long = 5
Public Const SVJ_ERROR_ARBITRAGE As Long = 6
Public Const SVJ_ERROR_CANCELLED As Long = 7
Public Const SVJ_ERROR_OUT_OF_MEMORY As Long = 8
Public Const SVJ_STOP_FAILED As Long = 0
Public Const SVJ_STOP_CONVERGED As Long = 1
Public Const SVJ_STOP_ITERATION_LIMIT As Long = 2
Public Const SVJ_STOP_STALLED As Long = 3
Public Const SVJ_UNIT_PRICE As Long = 0
Public Const SVJ_UNIT_VOLATILITY As Long = 1
Public Const SVJ_WEIGHTS_EQUAL As Long = 0
Public Const SVJ_WEIGHTS_GIVEN As Long = 1
Public Const SVJ_WEIGHTS_MATURITY As Long = 2
Public Const SVJ_WEIGHTS_SPREAD As Long = 3

' 32-bit VBA packs a Type to 4 bytes, so padding is spelt out, and a 64-bit count is two Longs.
' SvjOriginal is SVJPARAMS, which VBA could not tell from SvjParams.

Public Type SvjOriginal
    phi As Double
    type_f As Long
    pad1 As Long
    St0 As Double
    K As Double
    T As Double
    r As Double
    divid As Double
    heston As Long
    pad2 As Long
    kappa As Double
    theta As Double
    sigmav As Double
    rho As Double
    V0 As Double
    merton As Long
    pad3 As Long
    lambda As Double
    m0 As Double
    v As Double
End Type

Public Type SvjOption
    phi As Double
    St0 As Double
    K As Double
    T As Double
    r As Double
    divid As Double
End Type

Public Type SvjBarrierOption
    option_ As SvjOption
    barrier As Double
    kind As Long
    reserved(0 To 8) As Long
End Type

Public Type SvjCashDividend
    time_ As Double
    amount As Double
End Type

Public Type SvjCurvePoint
    T As Double
    rate As Double
End Type

Public Type SvjEstimate
    price As Double
    std_error As Double
    hit_probability As Double
    paths As Double
    steps As Double
    bias As Double
    reserved(0 To 9) As Double
    state(0 To 15) As Double
End Type

Public Type SvjParams
    V0 As Double
    kappa As Double
    theta As Double
    sigmav As Double
    rho As Double
    lambda As Double
    m0 As Double
    v As Double
    p_up As Double
    eta_up As Double
    eta_down As Double
    kappa_lambda As Double
    theta_lambda As Double
    sigma_lambda As Double
    lambda_v As Double
    mu_v As Double
    lambda_c As Double
    rho_j As Double
    reserved(0 To 13) As Double
End Type

Public Type SvjFit
    params As SvjParams
    std_errors As SvjParams
    objective As Double
    rmse_price As Double
    rmse_volatility As Double
    mean_absolute_error As Double
    mean_half_spread As Double
    feller_ratio As Double
    with_spread As Long
    inside_spread As Long
    acceptable As Long
    at_bound As Long
    unidentified As Long
    iterations As Long
    stop_ As Long
    without_volatility As Long
    reserved(0 To 43) As Long
End Type

Public Type SvjFitSettings
    penalty As Double
    seed As Long
    seed_high As Long
    norm As Long
    weights As Long
    search As Long
    feller As Long
    max_iterations As Long
    threads As Long
    reserved(0 To 17) As Long
    progress As LongPtr
    context As LongPtr
End Type

Public Type SvjFittedQuote
    price As Double
    volatility As Double
    price_error As Double
    volatility_error As Double
    reserved(0 To 3) As Double
End Type

Public Type SvjForward
    forward As Double
    discount As Double
    r As Double
    divid As Double
    atm_volatility As Double
    T As Double
    reserved(0 To 1) As Double
End Type

Public Type SvjGreeks
    price As Double
    delta As Double
    gamma As Double
    theta As Double
    vega As Double
    rho_rate As Double
    rho_dividend As Double
    p1 As Double
    p2 As Double
    rho_fixed_forward As Double
    reserved(0 To 5) As Double
End Type

Public Type SvjGridSettings
    tolerance As Double
    greeks As Long
    gradient As Long
    threads As Long
    backend As Long
    reserved(0 To 21) As Long
    progress As LongPtr
    context As LongPtr
End Type

Public Type SvjMarket
    St0 As Double
    r As Double
    divid As Double
    reserved(0 To 15) As Long
    reserved_pointers(0 To 5) As LongPtr
    rate_curve As LongPtr
    rate_curve_count As LongPtr
    dividend_curve As LongPtr
    dividend_curve_count As LongPtr
    cash_dividends As LongPtr
    dividend_count As LongPtr
    forwards As LongPtr
    forward_count As LongPtr
End Type

Public Type SvjProduct
    option_ As SvjOption
    lower As Double
    upper As Double
    rebate As Double
    monitoring As Double
    exercise As Long
    knocks_in As Long
    touch As Long
    reserved(0 To 8) As Long
End Type

Public Type SvjQuote
    option_ As SvjOption
    value As Double
    bid As Double
    ask As Double
    weight As Double
    unit As Long
    exercise As Long
    reserved(0 To 5) As Long
End Type

Public Type SvjRequest
    tolerance As Double
    std_error As Double
    paths As Long
    paths_high As Long
    seed As Long
    seed_high As Long
    steps As Long
    engine As Long
    greeks As Long
    gradient As Long
    implied_vol As Long
    distribution As Long
    threads As Long
    backend As Long
    reserved(0 To 25) As Long
    reserved_pointers(0 To 5) As LongPtr
    knots As LongPtr
    knot_count As LongPtr
    std_errors As LongPtr
    gradient_std_errors As LongPtr
    progress As LongPtr
    context As LongPtr
End Type

Public Type SvjResult
    price As Double
    error_ As Double
    std_error As Double
    implied_vol As Double
    delta As Double
    gamma As Double
    theta As Double
    vega As Double
    rho_rate As Double
    rho_dividend As Double
    p1 As Double
    p2 As Double
    rho_fixed_forward As Double
    exercise_boundary As Double
    far_exercise_boundary As Double
    fair_strike As Double
    density As Double
    distribution As Double
    local_vol As Double
    vanna As Double
    volga As Double
    reserved(0 To 13) As Double
    status As Long
    engine As Long
End Type

Public Type SvjSettings
    tolerance As Double
    strip_width As Double
    cos_range As Double
    method As Long
    threads As Long
    backend As Long
    strip_points As Long
    cos_terms As Long
    reserved(0 To 20) As Long
End Type

Public Type SvjSimulation
    paths As Long
    paths_high As Long
    first_path As Long
    first_path_high As Long
    seed As Long
    seed_high As Long
    monitoring As Double
    steps As Long
    scheme As Long
    no_antithetic As Long
    no_control_variate As Long
    threads As Long
    backend As Long
    reserved(0 To 13) As Long
    progress As LongPtr
    context As LongPtr
End Type

Public Type SvjTrade
    phi As Double
    K As Double
    T As Double
    barrier As Double
    upper As Double
    rebate As Double
    monitoring As Double
    reset As Double
    elapsed As Double
    realised As Double
    payoff As Long
    exercise As Long
    kind As Long
    reserved(0 To 16) As Long
    reserved_pointers(0 To 5) As LongPtr
    dates As LongPtr
    date_count As LongPtr
    fixings As LongPtr
    fixing_count As LongPtr
End Type

Public Type SvjValuation
    price As Double
    error_ As Double
    delta As Double
    gamma As Double
    theta As Double
    vega As Double
    rho_rate As Double
    rho_dividend As Double
    exercise_boundary As Double
    far_exercise_boundary As Double
    reserved(0 To 5) As Double
End Type

Public Declare PtrSafe Function calc_grad_svj Lib "svj.dll" Alias "svj_stdcall_calc_grad_svj" _
    (ByRef svj As SvjOriginal, ByVal dimx As Long, ByRef grad As Double) As Long
Public Declare PtrSafe Function calc_price_svj Lib "svj.dll" Alias "svj_stdcall_calc_price_svj" _
    (ByRef svj As SvjOriginal, ByRef ptprice As Double, ByRef ptdelta As Double) As Long
Public Declare PtrSafe Function svj_backend Lib "svj.dll" Alias "svj_stdcall_svj_backend" _
    () As LongPtr
Public Declare PtrSafe Function svj_barrier_formula Lib "svj.dll" Alias "svj_stdcall_svj_barrier_formula" _
    (ByRef option_ As SvjBarrierOption, ByVal volatility As Double, ByRef price As Double) As Long
Public Declare PtrSafe Function svj_barrier_tree Lib "svj.dll" Alias "svj_stdcall_svj_barrier_tree" _
    (ByRef option_ As SvjBarrierOption, ByVal volatility As Double, ByVal min_steps As Long, _
    ByRef price As Double) As Long
Public Declare PtrSafe Function svj_calibrate Lib "svj.dll" Alias "svj_stdcall_svj_calibrate" _
    (ByVal model As Long, ByRef quotes As SvjQuote, ByVal count As LongPtr, ByRef start As SvjParams, _
    ByRef lower As SvjParams, ByRef upper As SvjParams, ByRef settings As SvjFitSettings, ByRef fit As SvjFit, _
    ByRef fitted As SvjFittedQuote) As Long
Public Declare PtrSafe Function svj_calibrate_chain Lib "svj.dll" Alias "svj_stdcall_svj_calibrate_chain" _
    (ByVal model As Long, ByRef quotes As SvjQuote, ByVal count As LongPtr, ByRef cash_dividends As SvjCashDividend, _
    ByVal dividend_count As LongPtr, ByVal from_parity As Long, ByRef start As SvjParams, ByRef lower As SvjParams, _
    ByRef upper As SvjParams, ByRef settings As SvjFitSettings, ByRef fit As SvjFit, ByRef fitted As SvjFittedQuote, _
    ByRef forwards As SvjForward) As Long
Public Declare PtrSafe Function svj_characteristic_function Lib "svj.dll" _
    Alias "svj_stdcall_svj_characteristic_function" _
    (ByVal model As Long, ByRef params As SvjParams, ByVal T As Double, ByRef u As Double, ByVal count As LongPtr, _
    ByRef values As Double) As Long
Public Declare PtrSafe Function svj_default_bounds Lib "svj.dll" Alias "svj_stdcall_svj_default_bounds" _
    (ByVal model As Long, ByRef lower As SvjParams, ByRef upper As SvjParams) As Long
Public Declare PtrSafe Function svj_forwards Lib "svj.dll" Alias "svj_stdcall_svj_forwards" _
    (ByRef quotes As SvjQuote, ByVal count As LongPtr, ByVal rates_given As Long, _
    ByRef forwards As SvjForward) As Long
Public Declare PtrSafe Function svj_gradient Lib "svj.dll" Alias "svj_stdcall_svj_gradient" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjOption, ByVal count As LongPtr, _
    ByRef settings As SvjSettings, ByRef prices As Double, ByRef gradients As SvjParams) As Long
Public Declare PtrSafe Function svj_greeks Lib "svj.dll" Alias "svj_stdcall_svj_greeks" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjOption, ByVal count As LongPtr, _
    ByRef settings As SvjSettings, ByRef greeks As SvjGreeks) As Long
Public Declare PtrSafe Function svj_grid_implied_volatility Lib "svj.dll" _
    Alias "svj_stdcall_svj_grid_implied_volatility" _
    (ByRef products As SvjProduct, ByRef prices As Double, ByVal count As LongPtr, _
    ByRef cash_dividends As SvjCashDividend, ByVal dividend_count As LongPtr, ByRef volatilities As Double) As Long
Public Declare PtrSafe Function svj_grid_price Lib "svj.dll" Alias "svj_stdcall_svj_grid_price" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef products As SvjProduct, ByVal count As LongPtr, _
    ByRef cash_dividends As SvjCashDividend, ByVal dividend_count As LongPtr, ByRef settings As SvjGridSettings, _
    ByRef valuations As SvjValuation, ByRef gradients As SvjParams) As Long
Public Declare PtrSafe Function svj_implied_volatility Lib "svj.dll" Alias "svj_stdcall_svj_implied_volatility" _
    (ByRef options As SvjOption, ByRef prices As Double, ByVal count As LongPtr, ByRef volatilities As Double) As Long
Public Declare PtrSafe Function svj_last_error Lib "svj.dll" Alias "svj_stdcall_svj_last_error" _
    () As LongPtr
Public Declare PtrSafe Function svj_last_notes Lib "svj.dll" Alias "svj_stdcall_svj_last_notes" _
    () As LongPtr
Public Declare PtrSafe Function svj_market_paths Lib "svj.dll" Alias "svj_stdcall_svj_market_paths" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef market As SvjMarket, ByRef dates As Double, _
    ByVal date_count As LongPtr, ByRef request As SvjRequest, ByVal length As LongPtr, ByRef spots As Double, _
    ByRef variances As Double) As Long
Public Declare PtrSafe Function svj_merge Lib "svj.dll" Alias "svj_stdcall_svj_merge" _
    (ByRef parts As SvjEstimate, ByVal count As LongPtr, ByRef merged As SvjEstimate) As Long
Public Declare PtrSafe Function svj_model_name Lib "svj.dll" Alias "svj_stdcall_svj_model_name" _
    (ByVal model As Long) As LongPtr
Public Declare PtrSafe Function svj_model_volatility Lib "svj.dll" Alias "svj_stdcall_svj_model_volatility" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjOption, ByVal count As LongPtr, _
    ByRef settings As SvjSettings, ByRef volatilities As Double) As Long
Public Declare PtrSafe Function svj_param_field Lib "svj.dll" Alias "svj_stdcall_svj_param_field" _
    (ByVal model As Long, ByVal index As Long) As Long
Public Declare PtrSafe Function svj_param_name Lib "svj.dll" Alias "svj_stdcall_svj_param_name" _
    (ByVal model As Long, ByVal index As Long) As LongPtr
Public Declare PtrSafe Function svj_paths Lib "svj.dll" Alias "svj_stdcall_svj_paths" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef market As SvjOption, ByRef settings As SvjSimulation, _
    ByVal length As LongPtr, ByRef spots As Double, ByRef variances As Double) As Long
Public Declare PtrSafe Function svj_price Lib "svj.dll" Alias "svj_stdcall_svj_price" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjOption, ByVal count As LongPtr, _
    ByRef settings As SvjSettings, ByRef prices As Double) As Long
Public Declare PtrSafe Function svj_recalibrate Lib "svj.dll" Alias "svj_stdcall_svj_recalibrate" _
    (ByVal model As Long, ByRef quotes As SvjQuote, ByVal count As LongPtr, ByRef cash_dividends As SvjCashDividend, _
    ByVal dividend_count As LongPtr, ByRef start As SvjParams, ByRef penalties As SvjParams, ByRef lower As SvjParams, _
    ByRef upper As SvjParams, ByRef settings As SvjFitSettings, ByRef fit As SvjFit, ByRef fitted As SvjFittedQuote, _
    ByRef derivatives As SvjParams) As Long
Public Declare PtrSafe Function svj_self_test Lib "svj.dll" Alias "svj_stdcall_svj_self_test" _
    (ByVal report As String, ByVal size As LongPtr) As Long
Public Declare PtrSafe Function svj_simulate Lib "svj.dll" Alias "svj_stdcall_svj_simulate" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjBarrierOption, ByVal count As LongPtr, _
    ByRef settings As SvjSimulation, ByRef estimates As SvjEstimate) As Long
Public Declare PtrSafe Function svj_status_text Lib "svj.dll" Alias "svj_stdcall_svj_status_text" _
    (ByVal status As Long) As LongPtr
Public Declare PtrSafe Function svj_struct_size Lib "svj.dll" Alias "svj_stdcall_svj_struct_size" _
    (ByVal struct_name As String) As Long
Public Declare PtrSafe Function svj_value Lib "svj.dll" Alias "svj_stdcall_svj_value" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef market As SvjMarket, ByRef trades As SvjTrade, _
    ByVal count As LongPtr, ByRef request As SvjRequest, ByRef results As SvjResult, _
    ByRef gradients As SvjParams) As Long
Public Declare PtrSafe Function svj_version Lib "svj.dll" Alias "svj_stdcall_svj_version" _
    () As LongPtr

Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal path As LongPtr) As LongPtr
Private Declare PtrSafe Function GetFileAttributesW Lib "kernel32" (ByVal path As LongPtr) As Long
Private Declare PtrSafe Function lstrcpynA Lib "kernel32" (ByVal target As String, ByVal source As LongPtr, _
    ByVal size As Long) As LongPtr

' The cell errors: #VALUE! where a whole call fails, and #NUM! for one option that has no result.
Private Const BAD_CELL As Long = 2015
Private Const REFUSED As Long = 2036

Private isLoaded As Boolean
' The first problem of the call in hand or the latest call that had one, and each formula's.
Private problem As String
Private latestProblem As String
Private problems As Collection
' The shape of the options of the call in hand.
Private gridRows As Long
Private gridColumns As Long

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

' ---- Worksheet functions on the grid ----
' exercise is "european" or "american". cashDividends has a row for each: its time in years, and its amount.

' The price of each option.
Public Function SvjGridPrice(model, params, exercise, optionType, spot, strike, maturity, rate, dividend, _
        Optional cashDividends, Optional tolerance)
    Dim kind As Long, products() As SvjProduct, found() As SvjValuation, prices() As Double, i As Long
    On Error GoTo Failed
    kind = Begin(model)
    ReadProducts products, exercise, optionType, spot, strike, maturity, rate, dividend, 0
    PriceOnGrid kind, params, products, 0, found, cashDividends, tolerance
    ReDim prices(0 To UBound(found))
    For i = 0 To UBound(found)
        prices(i) = found(i).price
    Next
    SvjGridPrice = Finish(InShape(prices))
    Exit Function
Failed:
    SvjGridPrice = Failure()
End Function

' A row for each option: price, error, delta, gamma, theta, vega, rho_rate, rho_dividend and exercise_boundary.
Public Function SvjGridTable(model, params, exercise, optionType, spot, strike, maturity, rate, dividend, _
        Optional cashDividends, Optional tolerance)
    Dim kind As Long, products() As SvjProduct, found() As SvjValuation
    On Error GoTo Failed
    kind = Begin(model)
    ReadProducts products, exercise, optionType, spot, strike, maturity, rate, dividend, 0
    PriceOnGrid kind, params, products, 1, found, cashDividends, tolerance
    SvjGridTable = Finish(ValuationTable(found, 9))
    Exit Function
Failed:
    SvjGridTable = Failure()
End Function

' The same without the boundary, for barrier options. barrierKind may also be "double-out" or "double-in",
' for which barrier is the lower level. With "touch" for the type, only the rebate is paid.
Public Function SvjGridBarrier(model, params, barrierKind, barrier, optionType, spot, strike, maturity, rate, _
        dividend, Optional upper, Optional rebate, Optional monitoring, Optional cashDividends, Optional tolerance)
    Dim kind As Long, options() As SvjOption, products() As SvjProduct, found() As SvjValuation
    Dim kinds, levels, uppers, rebates, types, strikes, choice As Long, isTouch As Boolean, i As Long
    On Error GoTo Failed
    kind = Begin(model)
    kinds = AsGrid(barrierKind): levels = AsGrid(barrier): uppers = GridOr(0, upper): rebates = GridOr(0, rebate)
    types = AsGrid(optionType): strikes = AsGrid(strike)
    If Extent(types, 1) * Extent(types, 2) = 1 Then isTouch = Word(OneValue(types)) = "touch"
    If isTouch Then types = "call": strikes = 1
    ReadOptions options, types, spot, strikes, maturity, rate, dividend, Array(kinds, levels, uppers, rebates)
    ReDim products(0 To UBound(options)) As SvjProduct
    For i = 0 To UBound(options)
        choice = Position(ValueAt(kinds, i), "barrierKind", "down-out,down-in,up-out,up-in,double-out,double-in")
        products(i).knocks_in = choice Mod 2
        If choice \ 2 = 1 Then
            products(i).upper = LevelAt(levels, i, "barrier", options(i))
        Else
            products(i).lower = LevelAt(levels, i, "barrier", options(i))
        End If
        If choice \ 2 = 2 Then products(i).upper = LevelAt(uppers, i, "upper", options(i))
        products(i).rebate = NumberAt(rebates, i, "rebate", options(i))
        products(i).monitoring = DatesAYear(monitoring)
        ' The library looks at no touch's type, so a spoilt one must not be a touch.
        If isTouch And options(i).phi <> 0 Then products(i).touch = 1
        products(i).option_ = options(i)
    Next
    PriceOnGrid kind, params, products, 1, found, cashDividends, tolerance
    SvjGridBarrier = Finish(ValuationTable(found, 8))
    Exit Function
Failed:
    SvjGridBarrier = Failure()
End Function

' The volatility at which Black-Scholes gives each price, with the same exercise and cash dividends.
Public Function SvjGridImpliedVol(price, exercise, optionType, spot, strike, maturity, rate, dividend, _
        Optional cashDividends)
    Dim products() As SvjProduct, paid() As SvjCashDividend, paidCount As Long
    Dim prices() As Double, vols() As Double, quoted, i As Long
    On Error GoTo Failed
    Begin SVJ_BLACK_SCHOLES
    paidCount = ReadDividends(paid, cashDividends)
    quoted = AsGrid(price)
    ReadProducts products, exercise, optionType, spot, strike, maturity, rate, dividend, quoted
    ReDim prices(0 To UBound(products))
    ReDim vols(0 To UBound(products))
    For i = 0 To UBound(products)
        prices(i) = NumberAt(quoted, i, "price", products(i).option_)
    Next
    Note svj_grid_implied_volatility(products(0), prices(0), UBound(products) + 1, paid(0), paidCount, vols(0))
    SvjGridImpliedVol = Finish(InShape(vols))
    Exit Function
Failed:
    SvjGridImpliedVol = Failure()
End Function

Private Sub PriceOnGrid(ByVal kind As Long, params, products() As SvjProduct, ByVal withGreeks As Long, _
        found() As SvjValuation, Optional cashDividends, Optional tolerance)
    Dim given As SvjParams, settings As SvjGridSettings, paid() As SvjCashDividend, paidCount As Long
    Dim unused As SvjParams
    ReadParams kind, params, given
    paidCount = ReadDividends(paid, cashDividends)
    If IsGiven(tolerance) Then settings.tolerance = Setting(tolerance, "tolerance")
    settings.greeks = withGreeks
    settings.threads = -1
    ReDim found(0 To UBound(products)) As SvjValuation
    Note svj_grid_price(kind, given, products(0), UBound(products) + 1, paid(0), paidCount, settings, found(0), unused)
End Sub

' ---- For macros that call the declared functions ----

' Loads svj.dll and checks every Type. It looks beside the workbook, then in the user's folder of
' add-ins, each time first in a folder win64 or win32 there, and last where Windows looks.
Public Sub SvjLoad()
    Dim bits As String, folder, searched As String, refusal As String, isFound As Boolean
    If isLoaded Then Exit Sub
    #If Win64 Then
        bits = "64"
    #Else
        bits = "32"
    #End If
    For Each folder In Split(WorkbookFolders(ThisWorkbook.Path) & Application.UserLibraryPath, "|")
        If Right$(folder, 1) = "\" Then folder = Left$(folder, Len(folder) - 1)
        If folder <> "" And Not isFound Then
            isFound = Loads(folder & "\win" & bits & "\svj.dll", refusal)
            If Not isFound Then isFound = Loads(folder & "\svj.dll", refusal)
            searched = folder
        End If
    Next
    If Not isFound Then isFound = Loads("svj.dll", refusal)
    If Not isFound And refusal <> "" Then Fail refusal
    If Not isFound Then Fail "there is no " & bits & "-bit svj.dll beside the saved workbook, or in " & searched
    CheckSizes
    isLoaded = True
End Sub

' The text that a declared function returns a pointer to.
Public Function SvjText(ByVal pointer As LongPtr) As String
    Dim buffer As String
    buffer = String$(512, vbNullChar)
    If pointer <> 0 Then lstrcpynA buffer, pointer, Len(buffer)
    SvjText = Left$(buffer, InStr(buffer, vbNullChar) - 1)
End Function

' ---- Loading ----

' The local folders that a workbook's path may stand for, each followed by a bar. An unsaved one has none.
' One in OneDrive has a web address, of which some last part continues the synchronised folder.
Private Function WorkbookFolders(ByVal path As String) As String
    Dim variable, root As String, rest As String, folders As String
    If InStr(path, "://") = 0 Then WorkbookFolders = path & "|": Exit Function
    For Each variable In Array("OneDriveCommercial", "OneDriveConsumer", "OneDrive")
        root = Environ$(variable)
        rest = Replace(Replace(Mid$(path, InStr(path, "://") + 3), "%20", " "), "/", "\") & "\"
        Do While root <> "" And rest <> ""
            rest = Mid$(rest, InStr(rest, "\") + 1)
            folders = folders & root & "\" & rest & "|"
        Loop
    Next
    WorkbookFolders = folders
End Function

' If the file is there but does not load, refusal gets the reason, unless it has one.
Private Function Loads(ByVal path As String, refusal As String) As Boolean
    Dim code As Long
    Loads = LoadLibraryW(StrPtr(path)) <> 0
    code = Err.LastDllError
    If Loads Or refusal <> "" Then Exit Function
    Select Case code
        Case 2, 3, 126: If GetFileAttributesW(StrPtr(path)) <> -1 Then refusal = path & " needs Windows 10 or later"
        Case 193: refusal = path & " is not of Excel's width, 32 or 64 bits"
        Case Else: refusal = "Windows refuses to load " & path & ", with error " & code
    End Select
End Function

Private Sub CheckSize(ByVal structName As String, ByVal size As Long)
    If svj_struct_size(structName) <> size Then Fail structName & " has another size in svj.dll than in this module"
End Sub

' ---- Problems ----

' Starts a worksheet function, and returns the number of its model.
Private Function Begin(model) As Long
    Dim names As String, wanted, kind As Long
    problem = ""
    SvjLoad
    wanted = OneValue(model)
    If Word(wanted) = "hestmert" Then wanted = "bates"
    Do While svj_model_name(kind) <> 0
        If Word(wanted) = CStr(kind) Then wanted = SvjText(svj_model_name(kind))
        names = names & "," & SvjText(svj_model_name(kind))
        kind = kind + 1
    Loop
    Begin = Position(wanted, "model", Mid$(names, 2))
End Function

Private Sub Complain(ByVal message As String)
    If problem = "" Then problem = message
End Sub

Private Sub Fail(ByVal message As String)
    Complain message
    Err.Raise vbObjectError + 513, "svj", message
End Sub

' For a call whose good options have results even if others failed.
Private Sub Note(ByVal status As Long)
    If status <> SVJ_OK Then Complain SvjText(svj_last_error())
End Sub

Private Sub Require(ByVal status As Long)
    If status <> SVJ_OK Then Fail SvjText(svj_last_error())
End Sub

Private Function Failure()
    Complain Err.Description
    Failure = Finish(CVErr(BAD_CELL))
End Function

' Ends a worksheet function, and keeps its problem for SvjError.
Private Function Finish(result)
    Finish = result
    If problem <> "" Then latestProblem = problem
    If problems Is Nothing Then Set problems = New Collection
    On Error Resume Next
    problems.Remove Place(Application.Caller)
    problems.Add problem, Place(Application.Caller)
End Function

' The address of a range's first cell, with its workbook and its sheet.
Private Function Place(target) As String
    Place = target.Cells(1, 1).Address(True, True, 1, True)
End Function

' ---- From the sheet ----

' Any argument as an array of rows and columns.
Private Function AsGrid(argument)
    Dim cellRange As Object, values, result(), columnCount As Long, i As Long
    If IsObject(argument) Then
        ' Value would round a cell that is formatted as currency.
        Set cellRange = argument
        If cellRange.Areas.Count > 1 Then Fail "a range of several areas cannot be used: make it one"
        values = cellRange.Value2
    Else
        values = argument
    End If
    If IsArray(values) Then
        On Error Resume Next
        columnCount = Extent(values, 2)
        On Error GoTo 0
    Else
        values = Array(values)
    End If
    If columnCount > 0 Then
        AsGrid = values
    Else
        ReDim result(0 To 0, 0 To Extent(values, 1) - 1)
        For i = 0 To UBound(result, 2)
            result(0, i) = values(LBound(values) + i)
        Next
        AsGrid = result
    End If
End Function

' Whether an optional argument has a value. One that is skipped between two commas has none.
Private Function IsGiven(Optional argument) As Boolean
    If IsMissing(argument) Then Exit Function
    If IsObject(argument) Then IsGiven = True Else IsGiven = Not IsEmpty(argument)
End Function

Private Function GridOr(usual, Optional argument)
    If IsGiven(argument) Then GridOr = AsGrid(argument) Else GridOr = AsGrid(usual)
End Function

Private Function Extent(values, ByVal dimension As Long) As Long
    Extent = UBound(values, dimension) - LBound(values, dimension) + 1
End Function

Private Function OneValue(argument)
    Dim values
    values = AsGrid(argument)
    If Extent(values, 1) * Extent(values, 2) > 1 Then Fail "a range stands where one value is needed"
    OneValue = values(LBound(values, 1), LBound(values, 2))
End Function

' A grid's value for option i, where the options run row by row.
Private Function ValueAt(values, ByVal i As Long)
    ValueAt = values(LBound(values, 1) + (i \ gridColumns) Mod Extent(values, 1), _
        LBound(values, 2) + (i Mod gridColumns) Mod Extent(values, 2))
End Function

Private Function IsNumberValue(value) As Boolean
    Select Case VarType(value)
        Case vbInteger, vbLong, vbSingle, vbDouble, vbCurrency: IsNumberValue = True
    End Select
End Function

' A value as lower-case text, in any language of Office.
Private Function Word(value) As String
    If VarType(value) = vbBoolean Then
        Word = IIf(value, "true", "false")
    ElseIf Not IsError(value) Then
        Word = LCase$(Trim$(CStr(value)))
    End If
End Function

' Which of some comma-separated words a value is, from 0.
Private Function Position(value, ByVal argumentName As String, ByVal choices As String) As Long
    Dim words, i As Long
    words = Split(choices, ",")
    For i = 0 To UBound(words)
        Position = i
        If Word(value) = words(i) Then Exit Function
    Next
    Fail argumentName & " must be one of " & choices
End Function

Private Function Setting(argument, ByVal argumentName As String) As Double
    If Not IsNumberValue(OneValue(argument)) Then Fail argumentName & " is not a number"
    Setting = OneValue(argument)
    If Setting < 0 Or Setting > 2147483647# Then Fail argumentName & " must be between 0 and 2147483647"
End Function

' A number for option i. If there is none, the option is spoilt so that the library refuses it.
Private Function NumberAt(values, ByVal i As Long, ByVal argumentName As String, target As SvjOption) As Double
    If IsNumberValue(ValueAt(values, i)) Then
        NumberAt = ValueAt(values, i)
    Else
        target.phi = 0
        Complain argumentName & " of option " & (i + 1) & " is empty or not a number"
    End If
End Function

' The same for a barrier's level, where the library would take 0 for no barrier.
Private Function LevelAt(values, ByVal i As Long, ByVal argumentName As String, target As SvjOption) As Double
    Dim level As Double
    level = NumberAt(values, i, argumentName, target)
    If level <= 0 Then target.phi = 0: Complain argumentName & " of option " & (i + 1) & " must be positive"
    LevelAt = level
End Function

' The library's number for a monitoring, which is 0 if it is continuous.
Private Function DatesAYear(Optional monitoring) As Double
    If Not IsGiven(monitoring) Then Exit Function
    If Word(OneValue(monitoring)) <> "continuous" Then DatesAYear = Setting(monitoring, "monitoring")
End Function

' Returns how many there are. Empty rows are skipped, so that a range may have room for more.
Private Function ReadDividends(paid() As SvjCashDividend, Optional cashDividends) As Long
    Dim values, whenPaid, amount, paidCount As Long, i As Long
    ReDim paid(0 To 0) As SvjCashDividend
    If Not IsGiven(cashDividends) Then Exit Function
    values = AsGrid(cashDividends)
    If Extent(values, 2) <> 2 Then Fail "cashDividends needs two columns: times in years, and amounts"
    ReDim paid(0 To Extent(values, 1) - 1) As SvjCashDividend
    For i = LBound(values, 1) To UBound(values, 1)
        whenPaid = values(i, LBound(values, 2)): amount = values(i, UBound(values, 2))
        If IsNumberValue(whenPaid) And IsNumberValue(amount) Then
            paid(paidCount).time_ = whenPaid: paid(paidCount).amount = amount
            paidCount = paidCount + 1
        ElseIf IsError(whenPaid) Or IsError(amount) Or Word(whenPaid) & Word(amount) <> "" Then
            Fail "row " & (i - LBound(values, 1) + 1) & " of cashDividends is not two numbers"
        End If
    Next
    ReadDividends = paidCount
End Function

' Widens the shape of the options to hold a grid.
Private Sub Include(values)
    If Extent(values, 1) > 1 And gridRows > 1 And Extent(values, 1) <> gridRows Then Fail "the ranges differ in rows"
    If Extent(values, 2) > 1 And gridColumns > 1 And Extent(values, 2) <> gridColumns Then
        Fail "the ranges differ in columns"
    End If
    If Extent(values, 1) > 1 Then gridRows = Extent(values, 1)
    If Extent(values, 2) > 1 Then gridColumns = Extent(values, 2)
End Sub

' others lists the grids of further arguments that have a value for each option.
Private Sub ReadOptions(options() As SvjOption, optionType, spot, strike, maturity, rate, dividend, others)
    Dim grids, values, types, spots, strikes, maturities, rates, dividends, i As Long
    types = AsGrid(optionType): spots = AsGrid(spot): strikes = AsGrid(strike)
    maturities = AsGrid(maturity): rates = AsGrid(rate): dividends = AsGrid(dividend)
    gridRows = 1: gridColumns = 1
    grids = Array(types, spots, strikes, maturities, rates, dividends)
    For Each values In grids
        Include values
    Next
    For i = 0 To UBound(others)
        Include others(i)
    Next
    ReDim options(0 To gridRows * gridColumns - 1) As SvjOption
    For i = 0 To UBound(options)
        Select Case Word(ValueAt(types, i))
            Case "call", "c", "1": options(i).phi = SVJ_CALL
            Case "put", "p", "-1": options(i).phi = SVJ_PUT
            Case Else: Complain "optionType of option " & (i + 1) & " is neither call nor put"
        End Select
        options(i).St0 = NumberAt(spots, i, "spot", options(i))
        options(i).K = NumberAt(strikes, i, "strike", options(i))
        options(i).T = NumberAt(maturities, i, "maturity", options(i))
        options(i).r = NumberAt(rates, i, "rate", options(i))
        options(i).divid = NumberAt(dividends, i, "dividend", options(i))
    Next
End Sub

Private Sub ReadProducts(products() As SvjProduct, exercise, optionType, spot, strike, maturity, rate, dividend, other)
    Dim options() As SvjOption, styles, i As Long
    styles = AsGrid(exercise)
    ReadOptions options, optionType, spot, strike, maturity, rate, dividend, Array(styles, AsGrid(other))
    ReDim products(0 To UBound(options)) As SvjProduct
    For i = 0 To UBound(options)
        products(i).option_ = options(i)
        products(i).exercise = Position(ValueAt(styles, i), "exercise", "european,american")
    Next
End Sub

Private Function ParamCount(ByVal kind As Long) As Long
    Dim i As Long
    Do While svj_param_field(kind, i) >= 0
        i = i + 1
    Loop
    ParamCount = i
End Function

' With mayBeEmpty, an empty cell leaves its parameter as the target has it.
Private Sub ReadParams(ByVal kind As Long, params, target As SvjParams, Optional ByVal mayBeEmpty As Boolean = False)
    Dim values, value, kept, fields(0 To 17) As Double, across As Long, i As Long
    values = AsGrid(params)
    across = Extent(values, 2)
    If Extent(values, 1) * across <> ParamCount(kind) Or (Extent(values, 1) > 1 And across > 1) Then
        Fail SvjText(svj_model_name(kind)) & " takes a row or a column of " & ParamCount(kind) & " parameters"
    End If
    If mayBeEmpty Then kept = ParamValues(kind, target)
    For i = 0 To ParamCount(kind) - 1
        value = values(LBound(values, 1) + i \ across, LBound(values, 2) + i Mod across)
        If mayBeEmpty And (IsEmpty(value) Or VarType(value) = vbString) Then
            If Len(value) = 0 Then value = kept(i)
        End If
        If Not IsNumberValue(value) Then Fail SvjText(svj_param_name(kind, i)) & " is empty or not a number"
        fields(svj_param_field(kind, i)) = value
    Next
    With target
        .V0 = fields(0): .kappa = fields(1): .theta = fields(2): .sigmav = fields(3): .rho = fields(4)
        .lambda = fields(5): .m0 = fields(6): .v = fields(7)
        .p_up = fields(8): .eta_up = fields(9): .eta_down = fields(10)
        .kappa_lambda = fields(11): .theta_lambda = fields(12): .sigma_lambda = fields(13)
        .lambda_v = fields(14): .mu_v = fields(15): .lambda_c = fields(16): .rho_j = fields(17)
    End With
End Sub

' ---- To the sheet ----

Private Function ParamValues(ByVal kind As Long, source As SvjParams)
    Dim fields, values(), i As Long
    With source
        fields = Array(.V0, .kappa, .theta, .sigmav, .rho, .lambda, .m0, .v, .p_up, .eta_up, .eta_down, _
            .kappa_lambda, .theta_lambda, .sigma_lambda, .lambda_v, .mu_v, .lambda_c, .rho_j)
    End With
    ReDim values(0 To ParamCount(kind) - 1)
    For i = 0 To UBound(values)
        values(i) = fields(svj_param_field(kind, i))
    Next
    ParamValues = values
End Function

' A cell error for NaN, which VBA cannot compare, but always spells with an N.
Private Function Checked(value)
    If InStr(1, CStr(value), "n", vbTextCompare) > 0 Then Checked = CVErr(REFUSED) Else Checked = value
End Function

Private Sub PutRow(table, ByVal index As Long, values)
    Dim i As Long
    For i = 0 To UBound(values)
        table(index, i) = Checked(values(i))
    Next
End Sub

' One number for each option, in the shape of the ranges.
Private Function InShape(numbers() As Double)
    Dim table(), i As Long
    ReDim table(0 To gridRows - 1, 0 To gridColumns - 1)
    For i = 0 To UBound(numbers)
        table(i \ gridColumns, i Mod gridColumns) = Checked(numbers(i))
    Next
    If UBound(numbers) = 0 Then InShape = table(0, 0) Else InShape = table
End Function

' The first so many columns of each valuation.
Private Function ValuationTable(found() As SvjValuation, ByVal columnCount As Long)
    Dim table(), values, i As Long, j As Long
    ReDim table(0 To UBound(found), 0 To columnCount - 1)
    For i = 0 To UBound(found)
        With found(i)
            values = Array(.price, .error_, .delta, .gamma, .theta, .vega, .rho_rate, .rho_dividend, .exercise_boundary)
        End With
        For j = 0 To columnCount - 1
            table(i, j) = Checked(values(j))
        Next
    Next
    ValuationTable = table
End Function

' The names of the parameters whose bits are set.
Private Function Named(ByVal kind As Long, ByVal bits As Long) As String
    Dim names As String, i As Long
    For i = 0 To ParamCount(kind) - 1
        If (bits And CLng(2 ^ svj_param_field(kind, i))) <> 0 Then names = names & ", " & SvjText(svj_param_name(kind, i))
    Next
    Named = Mid$(names, 3)
End Function

Private Function FitWarnings(ByVal kind As Long, fit As SvjFit) As String
    Dim said As String
    If fit.stop_ <> SVJ_STOP_CONVERGED Then said = " The search did not converge."
    If fit.at_bound <> 0 Then said = said & " A bound chose " & Named(kind, fit.at_bound) & ", and not the quotes."
    If fit.unidentified <> 0 Then said = said & " The quotes hardly determine " & Named(kind, fit.unidentified) & "."
    If fit.without_volatility > 0 Then
        said = said & " rmse_vol leaves out " & fit.without_volatility & " quotes that have no model volatility."
    End If
    FitWarnings = Mid$(said, 2)
End Function

Private Function FitTable(ByVal kind As Long, fit As SvjFit)
    Dim values, names, figures, table(), i As Long
    values = ParamValues(kind, fit.params)
    names = Array("objective", "rmse_price", "rmse_vol", "converged", "warnings")
    figures = Array(fit.objective, fit.rmse_price, fit.rmse_volatility, fit.stop_ = SVJ_STOP_CONVERGED, _
        FitWarnings(kind, fit))
    ReDim table(0 To UBound(values) + 1 + UBound(names), 0 To 1)
    For i = 0 To UBound(values)
        table(i, 0) = SvjText(svj_param_name(kind, i))
        table(i, 1) = values(i)
    Next
    For i = 0 To UBound(names)
        table(UBound(values) + 1 + i, 0) = names(i)
        table(UBound(values) + 1 + i, 1) = figures(i)
    Next
    FitTable = table
End Function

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

Private Sub CheckSizes()
    Dim aSvjOriginal As SvjOriginal: CheckSize "SVJPARAMS", LenB(aSvjOriginal)
    Dim aSvjBarrierOption As SvjBarrierOption: CheckSize "SvjBarrierOption", LenB(aSvjBarrierOption)
    Dim aSvjCashDividend As SvjCashDividend: CheckSize "SvjCashDividend", LenB(aSvjCashDividend)
    Dim aSvjCurvePoint As SvjCurvePoint: CheckSize "SvjCurvePoint", LenB(aSvjCurvePoint)
    Dim aSvjEstimate As SvjEstimate: CheckSize "SvjEstimate", LenB(aSvjEstimate)
    Dim aSvjFit As SvjFit: CheckSize "SvjFit", LenB(aSvjFit)
    Dim aSvjFitSettings As SvjFitSettings: CheckSize "SvjFitSettings", LenB(aSvjFitSettings)
    Dim aSvjFittedQuote As SvjFittedQuote: CheckSize "SvjFittedQuote", LenB(aSvjFittedQuote)
    Dim aSvjForward As SvjForward: CheckSize "SvjForward", LenB(aSvjForward)
    Dim aSvjGreeks As SvjGreeks: CheckSize "SvjGreeks", LenB(aSvjGreeks)
    Dim aSvjGridSettings As SvjGridSettings: CheckSize "SvjGridSettings", LenB(aSvjGridSettings)
    Dim aSvjMarket As SvjMarket: CheckSize "SvjMarket", LenB(aSvjMarket)
    Dim aSvjOption As SvjOption: CheckSize "SvjOption", LenB(aSvjOption)
    Dim aSvjParams As SvjParams: CheckSize "SvjParams", LenB(aSvjParams)
    Dim aSvjProduct As SvjProduct: CheckSize "SvjProduct", LenB(aSvjProduct)
    Dim aSvjQuote As SvjQuote: CheckSize "SvjQuote", LenB(aSvjQuote)
    Dim aSvjRequest As SvjRequest: CheckSize "SvjRequest", LenB(aSvjRequest)
    Dim aSvjResult As SvjResult: CheckSize "SvjResult", LenB(aSvjResult)
    Dim aSvjSettings As SvjSettings: CheckSize "SvjSettings", LenB(aSvjSettings)
    Dim aSvjSimulation As SvjSimulation: CheckSize "SvjSimulation", LenB(aSvjSimulation)
    Dim aSvjTrade As SvjTrade: CheckSize "SvjTrade", LenB(aSvjTrade)
    Dim aSvjValuation As SvjValuation: CheckSize "SvjValuation", LenB(aSvjValuation)
End Sub
