' Asking Python to do a button's work, and putting Excel back as it was whatever happens.
Option Explicit
Option Private Module

Private Const MAC_PATIENCE_MINUTES As Long = 10

Private background As New MacPython
Private pendingAction As String
Private askedAt As Date
Private calculationBefore As Variant
Private updatingBefore As Boolean
Private alertsBefore As Boolean

Public Function IsFree() As Boolean
    IsFree = (pendingAction = "")
    If pendingAction <> "" Then Tell "xlactuary is still working on the last button.", vbInformation
End Function

Public Sub Request(ByVal action As String, ByVal detail As String, ByVal book As Workbook)
    Dim reply As String
    pendingAction = action
    On Error GoTo failed
    updatingBefore = Application.ScreenUpdating
    alertsBefore = Application.DisplayAlerts
    calculationBefore = Empty
    If Not book Is Nothing Then calculationBefore = Application.Calculation
    Application.StatusBar = "xlactuary: working..."
    #If Mac Then
        Dim bookName As String
        If Not book Is Nothing Then bookName = book.Name
        background.Launch Array(ADDIN_VERSION, DecimalMark(), action, detail, bookName)
        askedAt = Now
        LookAgainSoon
        Exit Sub
    #Else
        ' Or after a minute Excel would say that it is waiting for an OLE action.
        Application.DisplayAlerts = False
        Server.AllowRetry
        If book Is Nothing Then
            reply = Server.Ask("request", Array(ADDIN_VERSION, DecimalMark(), action, detail))
        Else
            reply = Server.Ask("request", Array(ADDIN_VERSION, DecimalMark(), action, detail, book))
        End If
    #End If
answered:
    On Error GoTo 0
    Finish reply
    Exit Sub
failed:
    reply = FailedReply(Err.Description)
    Resume answered
End Sub

Private Sub LookAgainSoon()
    Application.OnTime Now + TimeSerial(0, 0, 1), "'" & ThisWorkbook.Name & "'!Requests.LookForReply"
End Sub

Public Sub LookForReply()
    If pendingAction = "" Then Exit Sub
    If background.HasReplied() Then
        Finish background.TakeReply()
    ElseIf DateDiff("n", askedAt, Now) > MAC_PATIENCE_MINUTES Then
        Finish FailedReply("Python has not answered. macOS may be asking whether it may control Excel.")
    Else
        LookAgainSoon
    End If
End Sub

Private Sub Finish(ByVal reply As String)
    Dim action As String, kind As String, message As String
    action = pendingAction
    pendingAction = ""
    RestoreExcel
    If Not SplitReply(reply, kind, message) Then message = NOT_STARTED & vbLf & vbLf & Right$(reply, 700)
    On Error GoTo failed
    If action = "self_test" Then
        ReportSelfTest kind = "done", message
    ElseIf kind <> "done" Then
        Tell message, IIf(kind = "number" Or kind = "value", vbExclamation, vbCritical)
    ElseIf action = "template" Then
        OpenAsNew message
    ElseIf message <> "" Then
        Tell message, IconFor(message)
    End If
    Exit Sub
failed:
    Tell Err.Description, vbCritical
End Sub

' Python restores these too, unless it was stopped half way.
Private Sub RestoreExcel()
    On Error Resume Next
    If Not IsEmpty(calculationBefore) Then
        If Application.Calculation <> calculationBefore Then Application.Calculation = calculationBefore
    End If
    Application.ScreenUpdating = updatingBefore
    Application.DisplayAlerts = alertsBefore
    Application.StatusBar = False
End Sub

' An unsaved copy, so that Save asks where to put it.
Private Sub OpenAsNew(ByVal path As String)
    Dim files As New Disk, book As Workbook
    Set book = Workbooks.Add(path)
    files.Remove path
    EnterExamples book
End Sub
