' Macros that hosts/links.py runs, so that one call does the work of many. On a Mac, Apple events also drop
' error values and long formulas; VBA does not. A place is "sheet/address", and "*" parts one from the next.
Option Explicit
Option Private Module

Private Const LINE_POINTS As Double = 13.5
Private Const TALLEST_ROW As Double = 409

Private Function BlockAt(ByVal bookName As String, ByVal place As String) As Range
    Dim parts As Variant
    parts = Split(place, "/")
    Set BlockAt = Workbooks(bookName).Worksheets(parts(0)).Range(parts(1))
End Function

Public Function NameList(ByVal bookName As String) As String
    Dim item As Object
    ' A damaged name is left out.
    On Error Resume Next
    For Each item In Workbooks(bookName).Names
        NameList = NameList & item.Name & vbTab & item.RefersTo & vbLf
    Next item
End Function

Public Function UsedRanges(ByVal bookName As String) As String
    Dim sheet As Object, used As Range
    For Each sheet In Workbooks(bookName).Worksheets
        Set used = sheet.UsedRange
        UsedRanges = UsedRanges & sheet.Name & vbTab & used.Cells(used.Rows.Count, used.Columns.Count).Address & vbLf
    Next sheet
End Function

Public Function FirstErrorCode(ByVal bookName As String, ByVal place As String) As Long
    Dim values As Variant, item As Variant
    values = BlockAt(bookName, place).Value2
    If Not IsArray(values) Then values = Array(values)
    For Each item In values
        If IsError(item) Then
            FirstErrorCode = ErrorCode(item)
            Exit Function
        End If
    Next item
End Function

' Each run of formulas down a column, as "column,first row,last row".
Public Function FormulaRuns(ByVal bookName As String, ByVal place As String) As String
    Dim block As Range, r As Long, c As Long, first As Long, inRun As Boolean
    Set block = BlockAt(bookName, place)
    FormulaRuns = "runs"
    For c = 1 To block.Columns.Count
        If AnyCell(block.Columns(c).HasFormula) Then
            For r = 1 To block.Rows.Count + 1
                inRun = False
                If r <= block.Rows.Count Then inRun = block.Cells(r, c).HasFormula
                If inRun And first = 0 Then first = r
                If first > 0 And Not inRun Then
                    FormulaRuns = FormulaRuns & " " & c & "," & first & "," & (r - 1)
                    first = 0
                End If
            Next r
        End If
    Next c
End Function

' What would stop or spoil a write, in one word for each place.
Public Function Obstacles(ByVal bookName As String, ByVal places As String) As String
    Dim place As Variant
    For Each place In Split(places, "*")
        Obstacles = Obstacles & " " & Obstacle(BlockAt(bookName, place))
    Next place
End Function

Private Function Obstacle(ByVal block As Range) As String
    If block.Worksheet.ProtectContents And AnyCell(block.Locked) Then
        Obstacle = "protected"
    ElseIf block.Worksheet.FilterMode Then
        Obstacle = "filtered"
    ElseIf block.CountLarge > 1 And AnyCell(block.MergeCells) Then
        Obstacle = "merged"
    ElseIf AnyCell(block.HasArray) Then
        Obstacle = "array"
    Else
        Obstacle = "none"
    End If
End Function

' Excel answers Null when only some of the cells are so.
Private Function AnyCell(ByVal answer As Variant) As Boolean
    If IsNull(answer) Then AnyCell = True Else AnyCell = answer
End Function

' Each place gets its array, or is cleared if it has none. This and the next two answer "done", or why not.
Public Function WriteBlocks(ByVal bookName As String, ByVal places As String, ParamArray contents() As Variant) As String
    Dim parts As Variant, i As Long
    On Error GoTo failed
    parts = Split(places, "*")
    For i = 0 To UBound(parts)
        If IsArray(contents(i)) Then
            BlockAt(bookName, parts(i)).Value = contents(i)
        Else
            BlockAt(bookName, parts(i)).ClearContents
        End If
    Next i
    WriteBlocks = "done"
    Exit Function
failed:
    WriteBlocks = Err.Description
End Function

Public Function FillEmptyCells(ByVal bookName As String, ByVal place As String) As String
    Dim block As Range, entries As Variant, formula As String, r As Long, c As Long
    On Error GoTo failed
    FillEmptyCells = "done"
    Set block = BlockAt(bookName, place)
    entries = block.FormulaR1C1
    If Not IsArray(entries) Then Exit Function
    For c = 1 To UBound(entries, 2)
        formula = ""
        For r = 1 To UBound(entries, 1)
            If formula = "" And Left$(entries(r, c), 1) = "=" Then formula = entries(r, c)
        Next r
        For r = 1 To UBound(entries, 1)
            If formula <> "" And entries(r, c) = "" Then block.Cells(r, c).FormulaR1C1 = formula
        Next r
    Next c
    Exit Function
failed:
    FillEmptyCells = Err.Description
End Function

' After each place comes "/rows/1" to hide its rows, "/columns/0" to show its columns, or "/text/" and a length.
Public Function Arrange(ByVal bookName As String, ByVal places As String) As String
    Dim place As Variant, parts As Variant
    On Error GoTo failed
    For Each place In Split(places, "*")
        parts = Split(place, "/")
        If parts(2) = "rows" Then BlockAt(bookName, place).EntireRow.Hidden = (parts(3) = "1")
        If parts(2) = "columns" Then BlockAt(bookName, place).EntireColumn.Hidden = (parts(3) = "1")
        If parts(2) = "text" Then FitText BlockAt(bookName, place), CLng(parts(3))
    Next place
    Arrange = "done"
    Exit Function
failed:
    Arrange = Err.Description
End Function

' Excel does not fit a row to merged cells. A protected sheet keeps its look.
Private Sub FitText(ByVal cell As Range, ByVal characters As Long)
    Dim wanted As Range, isFree As Boolean, room As Double, points As Double, c As Long
    On Error GoTo unchanged
    If Not cell.MergeCells And cell.Row > 1 Then
        Set wanted = cell.Resize(1, cell.Offset(-1, 0).MergeArea.Columns.Count)
        isFree = Application.WorksheetFunction.CountA(wanted) = Application.WorksheetFunction.CountA(cell)
        If isFree And Not AnyCell(wanted.MergeCells) Then wanted.Merge
    End If
    For c = 1 To cell.MergeArea.Columns.Count
        room = room + cell.Worksheet.Columns(cell.Column + c - 1).ColumnWidth
    Next c
    points = 2 - LINE_POINTS * Int(-characters / room)
    If points > TALLEST_ROW Then points = TALLEST_ROW
    cell.MergeArea.WrapText = True
    cell.RowHeight = points
unchanged:
End Sub
