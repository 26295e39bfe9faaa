' The Self-Test button: what only Excel can show, checked on the user's machine.
Option Explicit
Option Private Module

' More than the 65,536 rows at which some of Excel's paths cut an array short.
Private Const LONG_ARRAY_ROWS As Long = 70000

Private scratch As Worksheet
Private report As String

Public Sub StartSelfTest()
    Dim config As New Settings
    Set scratch = Workbooks.Add(xlWBATWorksheet).Worksheets(1)
    report = "xlactuary Self-Test, " & Format$(Now, "yyyy-mm-dd") & vbLf & _
        "Add-in " & ADDIN_VERSION & " for xlwings " & XLWINGS_VERSION & ": " & ThisWorkbook.FullName & vbLf & _
        "Excel " & Application.Version & ", build " & Application.Build & ", on " & Application.OperatingSystem & vbLf & _
        "Decimal mark: " & DecimalMark() & vbLf & "Settings: " & config.FilePath() & vbLf
    #If Mac Then
        report = report & "Worksheet functions: not available on a Mac" & vbLf
    #Else
        Dim failure As String
        CheckHelp
        ' Each try can take two minutes, so there is only one.
        failure = Server.StartFailure()
        If failure <> "" Then
            Record False, "Starting Python: " & failure
            ShowReport
            Exit Sub
        End If
        CheckFormula "A scalar", scratch.Range("A1"), "=ZEFF(0.999,5)", 14.4455
        scratch.Range("C1").Value2 = 0.9
        scratch.Range("C2").Value2 = 0.999
        CheckFormula "A range argument and a spill", scratch.Range("D1:E2"), "=ZEFF(C1:C2,{10,5})", 14.4455
        CheckError
        CheckLongArray
    #End If
    scratch.Cells.Clear
    Request "self_test", "", scratch.Parent
End Sub

Private Sub CheckHelp()
    Dim refusal As String
    RegisterHelp refusal
    Record refusal = "", "The Function Wizard's help is registered. " & refusal
End Sub

' Only the last row gives the wanted figure, so it must have gone in and come out in its place.
Private Sub CheckLongArray()
    Dim block As Range
    Set block = scratch.Range("K1").Resize(LONG_ARRAY_ROWS, 1)
    block.Value2 = 0.5
    block.Cells(LONG_ARRAY_ROWS, 1).Value2 = 0.999
    CheckFormula "A long array, in and out", scratch.Range("J1"), _
        "=INDEX(ZEFF(" & block.Address(False, False) & ",5)," & LONG_ARRAY_ROWS & ",1)", 14.4455
End Sub

Private Sub CheckFormula(ByVal title As String, ByVal block As Range, ByVal formula As String, ByVal wanted As Double)
    Dim last As Range, passed As Boolean
    On Error GoTo failed
    EnterFormula block, formula
    Set last = block.Cells(block.Rows.Count, block.Columns.Count)
    If IsError(block.Cells(1, 1).Value2) Then Fail block.Cells(1, 1).Text & " " & ReasonsFor(block)
    If VarType(last.Value2) = vbDouble Then passed = Abs(last.Value2 - wanted) < 0.0001
    Record passed, title & ": " & formula & " gave " & last.Text & " in " & last.Address(False, False)
    Exit Sub
failed:
    Record False, title & ": " & Err.Description
End Sub

Private Sub CheckError()
    Dim cell As Range, reason As String, passed As Boolean
    On Error GoTo failed
    scratch.Range("G1").Value2 = 2
    Set cell = scratch.Range("H1")
    EnterFormula cell, "=ZEFF(G1,5)"
    reason = ReasonsFor(cell)
    passed = (ErrorCode(cell.Value2) = xlErrNum) And InStr(reason, "!G1") > 0
    Record passed, "An error and its reason: " & cell.Text & " " & reason
    Exit Sub
failed:
    Record False, "An error and its reason: " & Err.Description
End Sub

Private Sub Record(ByVal passed As Boolean, ByVal finding As String)
    report = report & IIf(passed, "PASS  ", "FAIL  ") & Trim$(Replace(finding, vbLf, " ")) & vbLf
End Sub

Public Sub ReportSelfTest(ByVal answered As Boolean, ByVal findings As String)
    If answered Then report = report & findings & vbLf Else Record False, "A button: " & findings
    ShowReport
End Sub

Private Sub ShowReport()
    Dim lines As Variant, i As Long
    lines = Split(report, vbLf)
    scratch.Columns(1).ColumnWidth = 140
    For i = 0 To UBound(lines) - 1
        scratch.Cells(i + 1, 1).Value2 = "'" & lines(i)
    Next i
    Application.Goto scratch.Range("A1").Resize(UBound(lines), 1)
    scratch.Parent.Saved = True
    If InStr(report, vbLf & "FAIL  ") = 0 Then
        Tell "Every check passed. The report is on the sheet.", vbInformation
    Else
        Tell "Some checks failed. The report is selected on the sheet: copy it into a bug report.", vbExclamation
    End If
End Sub
