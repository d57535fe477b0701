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
Public Const SVJ_EUROPEAN As Long = 0
Public Const SVJ_AMERICAN As Long = 1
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

Public Type SvjOption
    phi As Double
    St0 As Double
    K As Double
    T As Double
    r As Double
    divid As Double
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

Public Type SvjForward
    forward As Double
    discount As Double
    r As Double
    divid As Double
    atm_volatility As Double
    reserved(0 To 2) As Double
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

Public Type SvjFittedQuote
    price As Double
    volatility As Double
    price_error As Double
    volatility_error As Double
    reserved(0 To 3) As Double
End Type

Public Type SvjBarrierOption
    option_ As SvjOption
    barrier As Double
    kind As Long
    reserved(0 To 8) As Long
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

Public Type SvjCashDividend
    time_ As Double
    amount As Double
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

Public Declare PtrSafe Function calc_price_svj Lib "svj.dll" Alias "svj_stdcall_calc_price_svj" _
    (ByRef svj As SvjOriginal, ByRef ptprice As Double, ByRef ptdelta As Double) As Long
Public Declare PtrSafe Function calc_grad_svj Lib "svj.dll" Alias "svj_stdcall_calc_grad_svj" _
    (ByRef svj As SvjOriginal, ByVal dimx As Long, ByRef grad As Double) As Long
Public Declare PtrSafe Function svj_price Lib "svj.dll" Alias "svj_stdcall_svj_price" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjOption, ByVal count As LongPtr, _
    ByRef settings As SvjSettings, ByRef prices As Double) As Long
Public Declare PtrSafe Function svj_gradient Lib "svj.dll" Alias "svj_stdcall_svj_gradient" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjOption, ByVal count As LongPtr, _
    ByRef settings As SvjSettings, ByRef prices As Double, ByRef gradients As SvjParams) As Long
Public Declare PtrSafe Function svj_greeks Lib "svj.dll" Alias "svj_stdcall_svj_greeks" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjOption, ByVal count As LongPtr, _
    ByRef settings As SvjSettings, ByRef greeks As SvjGreeks) As Long
Public Declare PtrSafe Function svj_model_volatility Lib "svj.dll" Alias "svj_stdcall_svj_model_volatility" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjOption, ByVal count As LongPtr, _
    ByRef settings As SvjSettings, ByRef volatilities As Double) As Long
Public Declare PtrSafe Function svj_implied_volatility Lib "svj.dll" Alias "svj_stdcall_svj_implied_volatility" _
    (ByRef options As SvjOption, ByRef prices As Double, ByVal count As LongPtr, _
    ByRef volatilities As Double) As Long
Public Declare PtrSafe Function svj_forwards Lib "svj.dll" Alias "svj_stdcall_svj_forwards" _
    (ByRef quotes As SvjQuote, ByVal count As LongPtr, ByVal rates_given As Long, ByRef forwards As SvjForward) As Long
Public Declare PtrSafe Function svj_characteristic_function Lib "svj.dll" _
    Alias "svj_stdcall_svj_characteristic_function" _
    (ByVal model As Long, ByRef params As SvjParams, ByVal T As Double, ByRef u As Double, _
    ByVal count As LongPtr, ByRef values As Double) As Long
Public Declare PtrSafe Function svj_default_bounds Lib "svj.dll" Alias "svj_stdcall_svj_default_bounds" _
    (ByVal model As Long, ByRef lower As SvjParams, ByRef upper As SvjParams) As Long
Public Declare PtrSafe Function svj_calibrate Lib "svj.dll" Alias "svj_stdcall_svj_calibrate" _
    (ByVal model As Long, ByRef quotes As SvjQuote, ByVal count As LongPtr, ByRef start As SvjParams, _
    ByRef lower As SvjParams, ByRef upper As SvjParams, ByRef settings As SvjFitSettings, ByRef fit As SvjFit, _
    ByRef fitted As SvjFittedQuote) As Long
Public Declare PtrSafe Function svj_calibrate_chain Lib "svj.dll" Alias "svj_stdcall_svj_calibrate_chain" _
    (ByVal model As Long, ByRef quotes As SvjQuote, ByVal count As LongPtr, ByRef cash_dividends As SvjCashDividend, _
    ByVal dividend_count As LongPtr, ByVal from_parity As Long, ByRef start As SvjParams, ByRef lower As SvjParams, _
    ByRef upper As SvjParams, ByRef settings As SvjFitSettings, ByRef fit As SvjFit, ByRef fitted As SvjFittedQuote, _
    ByRef forwards As SvjForward) As Long
Public Declare PtrSafe Function svj_grid_price Lib "svj.dll" Alias "svj_stdcall_svj_grid_price" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef products As SvjProduct, ByVal count As LongPtr, _
    ByRef cash_dividends As SvjCashDividend, ByVal dividend_count As LongPtr, ByRef settings As SvjGridSettings, _
    ByRef valuations As SvjValuation, ByRef gradients As SvjParams) As Long
Public Declare PtrSafe Function svj_grid_implied_volatility Lib "svj.dll" _
    Alias "svj_stdcall_svj_grid_implied_volatility" _
    (ByRef products As SvjProduct, ByRef prices As Double, ByVal count As LongPtr, _
    ByRef cash_dividends As SvjCashDividend, ByVal dividend_count As LongPtr, ByRef volatilities As Double) As Long
Public Declare PtrSafe Function svj_simulate Lib "svj.dll" Alias "svj_stdcall_svj_simulate" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef options As SvjBarrierOption, ByVal count As LongPtr, _
    ByRef settings As SvjSimulation, ByRef estimates As SvjEstimate) As Long
Public Declare PtrSafe Function svj_merge Lib "svj.dll" Alias "svj_stdcall_svj_merge" _
    (ByRef parts As SvjEstimate, ByVal count As LongPtr, ByRef merged As SvjEstimate) As Long
Public Declare PtrSafe Function svj_paths Lib "svj.dll" Alias "svj_stdcall_svj_paths" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef market As SvjOption, ByRef settings As SvjSimulation, _
    ByVal length As LongPtr, ByRef spots As Double, ByRef variances As Double) As Long
Public Declare PtrSafe Function svj_barrier_formula Lib "svj.dll" Alias "svj_stdcall_svj_barrier_formula" _
    (ByRef option_ As SvjBarrierOption, ByVal volatility As Double, ByRef price As Double) As Long
Public Declare PtrSafe Function svj_barrier_tree Lib "svj.dll" Alias "svj_stdcall_svj_barrier_tree" _
    (ByRef option_ As SvjBarrierOption, ByVal volatility As Double, ByVal min_steps As Long, _
    ByRef price As Double) As Long
Public Declare PtrSafe Function svj_version Lib "svj.dll" Alias "svj_stdcall_svj_version" _
    () As LongPtr
Public Declare PtrSafe Function svj_backend Lib "svj.dll" Alias "svj_stdcall_svj_backend" _
    () As LongPtr
Public Declare PtrSafe Function svj_model_name Lib "svj.dll" Alias "svj_stdcall_svj_model_name" _
    (ByVal model As Long) As LongPtr
Public Declare PtrSafe Function svj_param_name Lib "svj.dll" Alias "svj_stdcall_svj_param_name" _
    (ByVal model As Long, ByVal index As Long) As LongPtr
Public Declare PtrSafe Function svj_param_field Lib "svj.dll" Alias "svj_stdcall_svj_param_field" _
    (ByVal model As Long, ByVal index As Long) As Long
Public Declare PtrSafe Function svj_struct_size Lib "svj.dll" Alias "svj_stdcall_svj_struct_size" _
    (ByVal struct_name As String) As Long
Public Declare PtrSafe Function svj_last_error Lib "svj.dll" Alias "svj_stdcall_svj_last_error" _
    () As LongPtr
Public Declare PtrSafe Function svj_status_text Lib "svj.dll" Alias "svj_stdcall_svj_status_text" _
    (ByVal status As Long) As LongPtr

' Added by 1.1.0.
Public Const SVJ_DOUBLE_OUT As Long = 5
Public Const SVJ_DOUBLE_IN As Long = 6
Public Const SVJ_ENGINE_AUTOMATIC As Long = 0
Public Const SVJ_ENGINE_FOURIER As Long = 1
Public Const SVJ_ENGINE_GRID As Long = 2
Public Const SVJ_ENGINE_SIMULATION As Long = 3
Public Const SVJ_ENGINE_FORMULA As Long = 4
Public Const SVJ_ENGINE_TREE As Long = 5
Public Const SVJ_ENGINE_INTEGRAL As Long = 6
Public Const SVJ_BERMUDAN As Long = 2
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
Public Type SvjCurvePoint
    T As Double
    rate As Double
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
Public Declare PtrSafe Function svj_last_notes Lib "svj.dll" Alias "svj_stdcall_svj_last_notes" _
    () As LongPtr
Public Declare PtrSafe Function svj_market_paths Lib "svj.dll" Alias "svj_stdcall_svj_market_paths" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef market As SvjMarket, ByRef dates As Double, _
    ByVal date_count As LongPtr, ByRef request As SvjRequest, ByVal length As LongPtr, ByRef spots As Double, _
    ByRef variances As Double) As Long
Public Declare PtrSafe Function svj_recalibrate Lib "svj.dll" Alias "svj_stdcall_svj_recalibrate" _
    (ByVal model As Long, ByRef quotes As SvjQuote, ByVal count As LongPtr, ByRef cash_dividends As SvjCashDividend, _
    ByVal dividend_count As LongPtr, ByRef start As SvjParams, ByRef penalties As SvjParams, ByRef lower As SvjParams, _
    ByRef upper As SvjParams, ByRef settings As SvjFitSettings, ByRef fit As SvjFit, ByRef fitted As SvjFittedQuote, _
    ByRef derivatives As SvjParams) As Long
Public Declare PtrSafe Function svj_self_test Lib "svj.dll" Alias "svj_stdcall_svj_self_test" _
    (ByVal report As String, ByVal size As LongPtr) As Long
Public Declare PtrSafe Function svj_value Lib "svj.dll" Alias "svj_stdcall_svj_value" _
    (ByVal model As Long, ByRef params As SvjParams, ByRef market As SvjMarket, ByRef trades As SvjTrade, _
    ByVal count As LongPtr, ByRef request As SvjRequest, ByRef results As SvjResult, _
    ByRef gradients As SvjParams) As Long
