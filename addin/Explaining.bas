' The Explain Error button.
Option Explicit
Option Private Module

Public Sub ExplainActiveCell()
    Dim block As Range, reason As String, reading As String
    If Not HasWorkbook() Then Exit Sub
    If TypeName(Selection) <> "Range" Then
        Tell "Select the cell that you want explained.", vbInformation
        Exit Sub
    End If
    Set block = FormulaBlock(ActiveCell)
    If block.Cells(1, 1).HasFormula Then reason = ReasonsFor(block, reading)
    If reason = "" Then reason = GeneralAdvice(ActiveCell, block.Cells(1, 1))
    If reading <> "" Then reason = reason & vbLf & vbLf & reading
    Tell "Cell " & ActiveCell.Address(False, False) & vbLf & vbLf & reason, IconFor(reason)
End Sub

' The cell, or the whole array formula, that gives this cell its value.
Private Function FormulaBlock(ByVal cell As Object) As Range
    Dim spilled As Boolean
    On Error Resume Next
    spilled = cell.HasSpill
    On Error GoTo 0
    If spilled Then
        Set FormulaBlock = cell.SpillParent
    ElseIf cell.HasArray Then
        Set FormulaBlock = cell.CurrentArray
    Else
        Set FormulaBlock = cell
    End If
End Function

Private Function GeneralAdvice(ByVal cell As Range, ByVal formulaCell As Range) As String
    Const SPILL_ERROR As Long = 2045
    Dim shown As Variant
    shown = cell.Value2
    If Not IsError(shown) Then
        GeneralAdvice = "It holds no error now."
    ElseIf Not formulaCell.HasFormula Then
        GeneralAdvice = "It holds a typed or pasted error value, not a formula."
    ElseIf ErrorCode(shown) = SPILL_ERROR Then
        GeneralAdvice = "The result is a table, and there is no room for it. Clear the cells below and to the right."
    ElseIf Not MentionsOurFunction(formulaCell.Formula) Then
        GeneralAdvice = "Its formula calls no xlactuary function. If it refers to a cell with an error, select that cell and ask again."
    ElseIf ErrorCode(shown) = xlErrName Then
        GeneralAdvice = "Excel does not know a name in the formula. Check the spelling and the quotes around text. If the workbook came from another computer, press Repair Links."
    Else
        GeneralAdvice = "No xlactuary function refused its input. Check the rest of the formula, and that no function has too many arguments."
    End If
End Function
