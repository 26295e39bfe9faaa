' Starting xlwings' COM server and calling it. This is a class so that no cell formula can reach it.
Option Explicit

#If Mac Then
#ElseIf Win64 Then
    Private Const DLL_NAME As String = "xlwings64-{{xlwings_version}}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{{xlwings_version}}.dll" (ByRef Result As Variant, Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long
    Private Declare PtrSafe Function LoadLibrary Lib "kernel32" Alias "LoadLibraryA" (ByVal fileName As String) As LongPtr
#Else
    Private Const DLL_NAME As String = "xlwings32-{{xlwings_version}}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{{xlwings_version}}.dll" (ByRef Result As Variant, Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long
    Private Declare PtrSafe Function LoadLibrary Lib "kernel32" Alias "LoadLibraryA" (ByVal fileName As String) As LongPtr
#End If

' Without this pause, every cell of a recalculation would wait for the same failure.
Private Const RETRY_SECONDS As Long = 30

Private started As Object
Private startCommand As String
Private starts As Long
Private failure As String
Private failedAt As Date

' Call a function of bridge.py, and start Python again if it has stopped.
Public Function Ask(ByVal entry As String, arguments As Variant) As Variant
    #If Mac Then
        Ask = FailedReply("Worksheet functions need Excel for Windows. On a Mac, use the templates and their buttons.")
    #Else
        Dim python As Object, reply As Variant, done As Boolean
        Set python = Running()
        ' A button that fails may have done half its work, so it is sent only once.
        If entry <> "request" Then done = Called(python, entry, arguments, reply)
        If Not done Then
            If Not Answers(python) Then
                Abandon
                Set python = Running()
            End If
            If Not Called(python, entry, arguments, reply) Then
                If Not Answers(python) Then GiveUp "Python stopped while it was working. Try again." & vbLf & vbLf & reply
                Fail CStr(reply)
            End If
        End If
        Ask = reply
    #End If
End Function

Public Sub AllowRetry()
    failure = ""
End Sub

#If Mac Then
#Else
' Why Python does not start after one new try, or nothing if it runs.
Public Function StartFailure() As String
    AllowRetry
    On Error Resume Next
    Running
    StartFailure = failure
End Function

' xlwings is not told the workbook, or it would look there for code.
Private Function Called(ByVal python As Object, ByVal entry As String, arguments As Variant, reply As Variant) As Boolean
    On Error GoTo failed
    reply = python.CallUDF("xlactuary.excel.addin.bridge", (entry), (arguments))
    Called = True
    Exit Function
failed:
    reply = Err.Description
End Function

Private Function Answers(ByVal python As Object) As Boolean
    On Error Resume Next
    Answers = python.Bool(True)
End Function

Private Function Running() As Object
    Dim answer As Variant, reason As String
    If failure <> "" Then
        If Abs(DateDiff("s", failedAt, Now)) < RETRY_SECONDS Then Fail failure
    End If
    On Error GoTo notStarted
    If started Is Nothing Then
        startCommand = Prepared()
        If XLPyDLLActivateAuto(answer, startCommand, 1) <> 0 Then Fail CStr(answer)
        Set started = answer
    End If
    Set Running = started
    Exit Function
notStarted:
    reason = Err.Description
    If startCommand <> "" Then reason = LoggedReason() & reason
    GiveUp NOT_STARTED & vbLf & vbLf & reason
End Function

Private Sub GiveUp(ByVal reason As String)
    Abandon
    failure = reason
    failedAt = Now
    Fail reason
End Sub

' The DLL keeps one server for each command, and cannot always replace a dead one. So the next command differs.
Private Sub Abandon()
    Dim answer As Variant
    On Error Resume Next
    Set started = Nothing
    If startCommand <> "" Then XLPyDLLActivateAuto answer, startCommand, -1
    startCommand = ""
End Sub

' The command holds nothing from a workbook and goes through no shell, so only spaces need quoting.
Private Function Prepared() As String
    Dim config As New Settings, files As New Disk, python As String, options As String
    python = config.Interpreter()
    If Not files.Exists(python) Then Fail "There is no Python at " & python & ". Run ""xlactuary install""."
    LoadDll Array(config.FullPath("DLL FOLDER"), FolderOf(python), FolderOf(FolderOf(python)))
    files.Remove LogPath()
    starts = starts + 1
    ' The DLL fills in $(CLSID), and shows the console if the command mentions showconsole.
    options = " ""log=" & LogPath() & """ start=" & starts & IIf(config.IsOn("SHOW CONSOLE"), " showconsole", "")
    Prepared = """" & python & """ " & PYTHON_ARGUMENTS & " serve $(CLSID)" & options
End Function

Private Function LogPath() As String
    Dim config As New Settings
    LogPath = FolderOf(config.FilePath()) & "\" & LOG_NAME
End Function

' The log's first paragraph is the cause, and the rest is for a bug report.
Private Function LoggedReason() As String
    Dim files As New Disk, logged As String
    On Error Resume Next
    logged = Replace(files.ReadText(LogPath()), vbCr, "")
    If logged = "" Then Exit Function
    logged = Left$(logged, InStr(logged & vbLf & vbLf, vbLf & vbLf) - 1)
    LoggedReason = Left$(logged, 400) & vbLf & "There is more in " & LogPath() & vbLf & vbLf
End Function

' Loaded by its full path first, so that Windows never searches the working directory for it.
Private Sub LoadDll(folders As Variant)
    Dim folder As Variant, tried As String
    For Each folder In folders
        If folder <> "" Then
            If LoadLibrary(folder & "\" & DLL_NAME) <> 0 Then Exit Sub
            tried = tried & vbLf & folder
        End If
    Next folder
    Fail DLL_NAME & " is missing, or antivirus software has blocked it. It was looked for in:" & tried
End Sub

Private Function FolderOf(ByVal path As String) As String
    If InStr(path, "\") > 0 Then FolderOf = Left$(path, InStrRev(path, "\") - 1)
End Function
#End If
