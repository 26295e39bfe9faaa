' Settings come from the user's own file and from the defaults built into the add-in.
' No workbook, and no file beside one, is ever consulted.
Option Explicit

Private Const WORDS_FOR_TRUE As String = " true yes on 1 -1 wahr vrai vero verdadero verdadeiro waar sant sand prawda tosi ja "

Public Function FilePath() As String
    #If Mac Then
        FilePath = Environ("HOME") & "/xlactuary.conf"
    #Else
        ' Environ loses letters outside Windows' code page. For such a home, install builds in a short path.
        FilePath = IIf(ShortSettingsPath() <> "", ShortSettingsPath(), Environ("USERPROFILE") & "\.xlactuary\xlactuary.conf")
    #End If
End Function

Public Function Value(ByVal key As String) As String
    Dim files As New Disk, found As String
    found = ValueIn(files.ReadText(FilePath()), key)
    If found = "" Then found = ValueIn(DefaultSettings(), key)
    Value = found
End Function

Public Function IsOn(ByVal key As String) As Boolean
    IsOn = InStr(WORDS_FOR_TRUE, " " & LCase$(Value(key)) & " ") > 0
End Function

' Only a full path will do: a bare name would be looked for in the working directory, often a workbook's.
Public Function FullPath(ByVal key As String) As String
    Dim path As String, usable As Boolean
    path = Value(key)
    #If Mac Then
        usable = (Left$(path, 1) = "/")
    #Else
        path = Replace(path, "/", "\")
        usable = (path Like "[A-Za-z]:\*" Or path Like "\\*") And InStr(path, """") = 0 And InStr(path, "$(") = 0
    #End If
    If path <> "" And Not usable Then Fail key & " in " & FilePath() & " must be a full path, not " & path & "."
    FullPath = path
End Function

Public Function Interpreter() As String
    Dim path As String
    #If Mac Then
        path = FullPath("INTERPRETER_MAC")
    #Else
        path = FullPath("INTERPRETER_WIN")
    #End If
    If path = "" Then Fail FilePath() & " names no Python. Run ""xlactuary install""."
    Interpreter = path
End Function

Private Function ValueIn(ByVal content As String, ByVal key As String) As String
    Dim entry As Variant, comma As Long
    For Each entry In Split(Replace(content, vbCr, vbLf), vbLf)
        comma = InStr(entry, ",")
        If comma > 0 Then
            If StrComp(Bare(Left$(entry, comma - 1)), key, vbTextCompare) = 0 Then ValueIn = Bare(Mid$(entry, comma + 1))
        End If
    Next entry
End Function

Private Function Bare(ByVal field As String) As String
    field = Trim$(Replace(field, vbTab, " "))
    If Left$(field, 1) = """" Then field = Mid$(field, 2)
    If Right$(field, 1) = """" Then field = Left$(field, Len(field) - 1)
    Bare = Trim$(field)
End Function
