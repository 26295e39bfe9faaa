' The one path from a worksheet function to Python, and from a failure to an error value and its reason.
Option Explicit
Option Private Module

' A reference with more rows or columns than these is cut back to the last one in use.
Private Const LONG_ROWS As Long = 60000
Private Const LONG_COLUMNS As Long = 16000

Private watched As Range
Private reasons As String
Private readings As String

Public Function CallFunction(ByVal functionName As String, given As Variant) As Variant
    Dim result As Variant, kind As String, message As String
    On Error GoTo failed
    result = Server.Ask("evaluate", Packed(functionName, given))
    If VarType(result) = vbString Then
        If SplitReply(result, kind, message) Then result = Refusal(functionName, message, IIf(kind = "number", xlErrNum, xlErrValue))
    End If
    If Not IsError(result) And CallerIsWatched() Then NoteReading functionName, given
    CallFunction = result
    Exit Function
failed:
    CallFunction = Refusal(functionName, Err.Description, xlErrValue)
End Function

' Each argument goes as its values and its place, "row,column,sheet", which is empty for a constant.
Private Function Packed(ByVal functionName As String, given As Variant) As Variant
    Dim items() As Variant, i As Long, block As Range
    ReDim items(0 To 2 * UBound(given) + 4)
    items(0) = ADDIN_VERSION
    items(1) = DecimalMark()
    items(2) = functionName
    For i = 0 To UBound(given)
        If IsObject(given(i)) Then
            Set block = InUse(given(i))
            items(2 * i + 3) = BlockValues(block)
            items(2 * i + 4) = PlaceOf(block)
        Else
            items(2 * i + 3) = given(i)
            items(2 * i + 4) = ""
        End If
    Next i
    Packed = items
End Function

Private Function PlaceOf(ByVal block As Range) As String
    PlaceOf = block.Row & "," & block.Column & "," & block.Worksheet.Name
End Function

Private Function InUse(ByVal block As Range) As Range
    If block.Areas.Count > 1 Then Fail block.Address(False, False) & " is several ranges. Give one block of cells."
    If block.Rows.Count > LONG_ROWS Then Set block = block.Resize(LastInUse(block, True), block.Columns.Count)
    If block.Columns.Count > LONG_COLUMNS Then Set block = block.Resize(block.Rows.Count, LastInUse(block, False))
    If block.CountLarge > MAX_CELLS Then Fail block.Address(False, False) & " is more than the limit of " & Format$(MAX_CELLS, "#,##0") & " cells."
    Set InUse = block
End Function

' By bisection on COUNTA: End and Find skip filtered rows, and UsedRange counts cells that are only formatted.
Private Function LastInUse(ByVal block As Range, ByVal byRows As Boolean) As Long
    Dim low As Long, high As Long, middle As Long, tail As Range
    low = 1
    high = IIf(byRows, block.Rows.Count, block.Columns.Count)
    Do While low < high
        middle = (low + high) \ 2
        If byRows Then
            Set tail = block.Cells(middle + 1, 1).Resize(high - middle, block.Columns.Count)
        Else
            Set tail = block.Cells(1, middle + 1).Resize(block.Rows.Count, high - middle)
        End If
        If Application.WorksheetFunction.CountA(tail) = 0 Then high = middle Else low = middle + 1
    Loop
    LastInUse = low
End Function

' Value rounds currency to four places, and Value2 makes a date a number, so each supplies its part.
Private Function BlockValues(ByVal block As Range) As Variant
    Dim values As Variant, typed As Variant, r As Long, c As Long
    values = block.Value2
    ' Value overflows on a number too large for its date or currency format.
    On Error Resume Next
    typed = block.Value
    On Error GoTo 0
    If VarType(typed) = vbDate Then values = typed
    If IsArray(typed) Then
        For c = 1 To UBound(typed, 2)
            For r = 1 To UBound(typed, 1)
                If VarType(typed(r, c)) = vbDate Then values(r, c) = typed(r, c)
            Next r
        Next c
    End If
    BlockValues = values
End Function

Private Function Refusal(ByVal functionName As String, ByVal reason As String, ByVal code As Long) As Variant
    reason = functionName & ": " & reason & vbLf & vbLf
    If CallerIsWatched() And InStr(reasons, reason) = 0 Then reasons = reasons & reason
    Refusal = CVErr(code)
End Function

Private Sub NoteReading(ByVal functionName As String, given As Variant)
    Dim kind As String, message As String
    SplitReply Server.Ask("explain", Packed(functionName, given)), kind, message
    If message = "" Then Exit Sub
    message = functionName & vbLf & message & vbLf & vbLf
    If InStr(readings, message) = 0 Then readings = readings & message
End Sub

Private Function CallerIsWatched() As Boolean
    If watched Is Nothing Then Exit Function
    If TypeName(Application.Caller) <> "Range" Then Exit Function
    CallerIsWatched = PlaceOf(Application.Caller) = PlaceOf(watched) And Application.Caller.Worksheet.Parent.Name = watched.Worksheet.Parent.Name
End Function

' No reason is ever stored. The formula is calculated again and asked, so the answer cannot be stale.
' The reading says how the calls that were not refused understood their tables, with any warning.
Public Function ReasonsFor(ByVal block As Range, Optional reading As String) As String
    Server.AllowRetry
    reasons = ""
    readings = ""
    Set watched = block
    On Error Resume Next
    block.Calculate
    If Err.Number <> 0 Then reasons = "Excel would not calculate the cell again: " & Err.Description & vbLf & vbLf
    On Error GoTo 0
    Set watched = Nothing
    If reasons <> "" Then ReasonsFor = Left$(reasons, Len(reasons) - 2)
    If readings <> "" Then reading = Left$(readings, Len(readings) - 2)
End Function
