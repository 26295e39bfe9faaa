' The ribbon's callbacks. A control's tag names its button or template.
Option Explicit

Public Sub OnButton(control As IRibbonControl)
    If Not HasWorkbook() Then Exit Sub
    If Not IsFree() Then Exit Sub
    If control.Tag = "zero" Then
        If MsgBox("Zero the input of " & ActiveWorkbook.Name & "? This cannot be undone.", vbYesNo + vbQuestion + vbDefaultButton2, "xlactuary") <> vbYes Then Exit Sub
    End If
    Request "press", control.Tag, ActiveWorkbook
End Sub

Public Sub OnTemplate(control As IRibbonControl)
    If IsFree() Then Request "template", control.Tag, Nothing
End Sub

Public Sub OnExplain(control As IRibbonControl)
    ExplainActiveCell
End Sub

Public Sub OnRepair(control As IRibbonControl)
    #If Mac Then
        Tell "Worksheet functions need Excel for Windows, so on a Mac there are no links to repair.", vbInformation
    #Else
        If HasWorkbook() Then RepairLinks ActiveWorkbook
    #End If
End Sub

Public Sub OnSelfTest(control As IRibbonControl)
    If IsFree() Then StartSelfTest
End Sub
