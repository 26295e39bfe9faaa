' What the other modules share.
Option Explicit
Option Private Module

Public Const NOT_STARTED As String = "xlactuary could not start Python. Run ""xlactuary doctor"" in a terminal for the remedy."
' A message box shows about 1,024 characters.
Private Const PAGE_LIMIT As Long = 960

Public Server As New WindowsPython

Public Sub Fail(ByVal reason As String)
    Err.Raise vbObjectError + 1000, "xlactuary", reason
End Sub

' A long message goes on in further boxes, since its last line may be a warning.
Public Sub Tell(ByVal message As String, ByVal icon As Long)
    Dim cut As Long
    Do While Len(message) > PAGE_LIMIT
        cut = InStrRev(message, vbLf, PAGE_LIMIT)
        If cut < PAGE_LIMIT \ 2 Then cut = InStrRev(message, " ", PAGE_LIMIT)
        If cut < PAGE_LIMIT \ 2 Then cut = PAGE_LIMIT
        If MsgBox(Left$(message, cut) & vbLf & "Press OK for the rest.", icon + vbOKCancel, "xlactuary") = vbCancel Then Exit Sub
        message = Mid$(message, cut + 1)
    Loop
    MsgBox message, icon, "xlactuary"
End Sub

Public Function IconFor(ByVal message As String) As Long
    IconFor = IIf(InStr(vbLf & message, vbLf & "Warning: ") > 0, vbExclamation, vbInformation)
End Function

' Python marks a message, as against a result, with character 1, its kind and a colon.
Public Function SplitReply(ByVal reply As String, kind As String, message As String) As Boolean
    Dim mark As Long, colon As Long
    mark = InStr(reply, Chr$(1))
    If mark > 0 Then colon = InStr(mark, reply, ":")
    If colon = 0 Then Exit Function
    kind = Mid$(reply, mark + 1, colon - mark - 1)
    message = Mid$(reply, colon + 1)
    SplitReply = True
End Function

Public Function FailedReply(ByVal reason As String) As String
    FailedReply = Chr$(1) & "failed:" & reason
End Function

' Zero for a value that is not an error.
Public Function ErrorCode(ByVal shown As Variant) As Long
    If IsError(shown) Then ErrorCode = CLng(shown)
End Function

Public Function DecimalMark() As String
    DecimalMark = Application.International(xlDecimalSeparator)
End Function

Public Function HasWorkbook() As Boolean
    HasWorkbook = Not ActiveWorkbook Is Nothing
    If ActiveWorkbook Is Nothing Then Tell "Open a workbook first. If it is in Protected View, press Enable Editing.", vbExclamation
End Function

' Before dynamic arrays Excel has no Formula2, and a table needs an array formula over its whole block.
Public Sub EnterFormula(ByVal block As Object, ByVal formula As String)
    If HasDynamicArrays(block) Then
        block.Cells(1, 1).Formula2 = formula
    ElseIf block.CountLarge > 1 Then
        block.FormulaArray = formula
    Else
        block.Formula = formula
    End If
End Sub

Public Function HasDynamicArrays(ByVal block As Object) As Boolean
    On Error Resume Next
    HasDynamicArrays = Len(block.Cells(1, 1).Formula2) >= 0
End Function

' Excel refuses this until a workbook is showing, so it is tried at each activation until it works.
Public Sub RegisterHelp(Optional refusal As String)
    #If Mac Then
    #Else
        Static registered As Boolean
        If registered Then Exit Sub
        On Error GoTo later
        DescribeFunctions
        registered = True
later:
        If Not registered Then refusal = "Excel refused it: " & Err.Description
        ThisWorkbook.Saved = True
    #End If
End Sub

Public Sub DescribeFunction(ByVal functionName As String, ByVal summary As String, helps As Variant)
    #If Mac Then
    #Else
        Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & functionName, Description:=summary, Category:="xlactuary", ArgumentDescriptions:=helps
    #End If
End Sub
