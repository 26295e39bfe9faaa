' Binding a workbook's formulas to this copy of the add-in.
Option Explicit
Option Private Module

Public Sub RepairLinks(ByVal book As Workbook)
    Dim links As Collection, item As Variant, sheet As Worksheet, entered As Long
    On Error GoTo failed
    Set links = StrayLinks(book)
    For Each sheet In book.Worksheets
        If sheet.ProtectContents Then Fail "Sheet " & sheet.Name & " is protected, so nothing was changed. Unprotect it on the Review tab."
    Next sheet
    For Each item In links
        book.ChangeLink item, ThisWorkbook.FullName, xlLinkTypeExcelLinks
    Next item
    For Each sheet In book.Worksheets
        entered = entered + EnterUnknownAgain(sheet)
    Next sheet
    EnterExamples book
    Tell "Links to another copy of the add-in repaired: " & links.Count & vbLf & "Formulas entered again: " & entered, vbInformation
    Exit Sub
failed:
    Tell Err.Description, vbExclamation
End Sub

Private Function StrayLinks(ByVal book As Workbook) As Collection
    Dim found As New Collection, sources As Variant, link As Variant
    sources = book.LinkSources(xlExcelLinks)
    If IsArray(sources) Then
        For Each link In sources
            If LCase$("/" & link) Like "*[\/:]xlactuary.xlam" And StrComp(link, ThisWorkbook.FullName, vbTextCompare) <> 0 Then found.Add link
        Next link
    End If
    Set StrayLinks = found
End Function

' A formula typed or generated without the add-in shows #NAME? until it is entered again.
Private Function EnterUnknownAgain(ByVal sheet As Worksheet) As Long
    Dim faulty As Range, cell As Object, entered As Long
    On Error Resume Next
    Set faulty = sheet.Cells.SpecialCells(xlCellTypeFormulas, xlErrors)
    On Error GoTo 0
    If faulty Is Nothing Then Exit Function
    For Each cell In faulty.Cells
        If IsUnbound(cell) Then
            If cell.HasArray Then
                cell.CurrentArray.FormulaArray = Unprefixed(cell.FormulaArray)
            ElseIf HasDynamicArrays(cell) Then
                cell.Formula2 = Unprefixed(cell.Formula2)
            Else
                cell.Formula = Unprefixed(cell.Formula)
            End If
            entered = entered + 1
        End If
    Next cell
    EnterUnknownAgain = entered
End Function

' Excel may put this prefix on a function that it does not know.
Private Function Unprefixed(ByVal formula As String) As String
    Unprefixed = Replace(formula, "_xludf.", "", 1, -1, vbTextCompare)
End Function

Private Function IsUnbound(ByVal cell As Range) As Boolean
    If ErrorCode(cell.Value2) = xlErrName Then IsUnbound = MentionsOurFunction(cell.Formula)
End Function

Public Function MentionsOurFunction(ByVal formula As String) As Boolean
    Dim functionName As Variant
    For Each functionName In FunctionNames()
        If InStr(1, formula, functionName & "(", vbTextCompare) > 0 Then MentionsOurFunction = True
    Next functionName
End Function

' The functions workbook holds stored values. Where the functions work, they become live formulas.
Public Sub EnterExamples(ByVal book As Workbook)
    #If Mac Then
    #Else
        Dim functionName As Variant, block As Range, formula As String, wasSaved As Boolean
        If NamedText(book, "xlactuary_template") <> "functions" Then Exit Sub
        ' Without Python the stored values are more use than a sheet of errors.
        If IsError(ZEFF(0.5, 5)) Then Exit Sub
        wasSaved = book.Saved
        On Error GoTo failed
        For Each functionName In FunctionNames()
            formula = NamedText(book, "formula_" & functionName)
            Set block = NamedBlock(book, "result_" & functionName)
            If Not block Is Nothing And CallsOnlyOurFunctions(formula) Then
                If Not block.Cells(1, 1).HasFormula And Not block.Worksheet.ProtectContents Then
                    block.ClearContents
                    EnterFormula block, formula
                End If
            End If
        Next functionName
        book.Saved = wasSaved
        Exit Sub
failed:
        Tell "The example of " & functionName & " could not be entered: " & Err.Description, vbExclamation
    #End If
End Sub

Private Function NamedBlock(ByVal book As Workbook, ByVal rangeName As String) As Range
    Dim block As Range
    On Error GoTo missing
    Set block = book.Names(rangeName).RefersToRange
    If block.Worksheet.Parent.Name = book.Name Then Set NamedBlock = block
missing:
End Function

Private Function NamedText(ByVal book As Workbook, ByVal rangeName As String) As String
    Dim block As Range
    Set block = NamedBlock(book, rangeName)
    If block Is Nothing Then Exit Function
    If VarType(block.Cells(1, 1).Value2) = vbString Then NamedText = block.Cells(1, 1).Value2
End Function

' Text from a workbook becomes a formula without Excel's usual warnings, so it may call nothing else.
Private Function CallsOnlyOurFunctions(ByVal formula As String) As Boolean
    Dim i As Long, letter As String, quote As String, word As String
    If Left$(formula, 1) <> "=" Then Exit Function
    For i = 2 To Len(formula)
        letter = Mid$(formula, i, 1)
        If quote <> "" Then
            If quote = "'" And InStr("[]|\/:", letter) > 0 Then Exit Function
            If letter = quote Then quote = ""
        ElseIf letter = """" Or letter = "'" Then
            quote = letter
            word = word & letter
        ElseIf letter = "(" Then
            If word <> "" And InStr(" " & Join(FunctionNames(), " ") & " ", " " & word & " ") = 0 Then Exit Function
            word = ""
        ElseIf InStr(",;{+-*/^", letter) > 0 Then
            word = ""
        ElseIf letter Like "[A-Za-z0-9]" Or InStr("_.!$:#%)}", letter) > 0 Then
            word = word & letter
        ElseIf letter <> " " Then
            Exit Function
        End If
    Next i
    CallsOnlyOurFunctions = True
End Function
