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
