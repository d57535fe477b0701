' ---- For macros that call the declared functions ----

' Loads svj.dll and checks every Type. It looks beside the workbook, then in the user's folder of
' add-ins, each time first in a folder win64 or win32 there, and last where Windows looks.
Public Sub SvjLoad()
    Dim bits As String, folder, searched As String, refusal As String, isFound As Boolean
    If isLoaded Then Exit Sub
    #If Win64 Then
        bits = "64"
    #Else
        bits = "32"
    #End If
    For Each folder In Split(WorkbookFolders(ThisWorkbook.Path) & Application.UserLibraryPath, "|")
        If Right$(folder, 1) = "\" Then folder = Left$(folder, Len(folder) - 1)
        If folder <> "" And Not isFound Then
            isFound = Loads(folder & "\win" & bits & "\svj.dll", refusal)
            If Not isFound Then isFound = Loads(folder & "\svj.dll", refusal)
            searched = folder
        End If
    Next
    If Not isFound Then isFound = Loads("svj.dll", refusal)
    If Not isFound And refusal <> "" Then Fail refusal
    If Not isFound Then Fail "there is no " & bits & "-bit svj.dll beside the saved workbook, or in " & searched
    CheckSizes
    isLoaded = True
End Sub

' The text that a declared function returns a pointer to.
Public Function SvjText(ByVal pointer As LongPtr) As String
    Dim buffer As String
    buffer = String$(512, vbNullChar)
    If pointer <> 0 Then lstrcpynA buffer, pointer, Len(buffer)
    SvjText = Left$(buffer, InStr(buffer, vbNullChar) - 1)
End Function

' ---- Loading ----

' The local folders that a workbook's path may stand for, each followed by a bar. An unsaved one has none.
' One in OneDrive has a web address, of which some last part continues the synchronised folder.
Private Function WorkbookFolders(ByVal path As String) As String
    Dim variable, root As String, rest As String, folders As String
    If InStr(path, "://") = 0 Then WorkbookFolders = path & "|": Exit Function
    For Each variable In Array("OneDriveCommercial", "OneDriveConsumer", "OneDrive")
        root = Environ$(variable)
        rest = Replace(Replace(Mid$(path, InStr(path, "://") + 3), "%20", " "), "/", "\") & "\"
        Do While root <> "" And rest <> ""
            rest = Mid$(rest, InStr(rest, "\") + 1)
            folders = folders & root & "\" & rest & "|"
        Loop
    Next
    WorkbookFolders = folders
End Function

' If the file is there but does not load, refusal gets the reason, unless it has one.
Private Function Loads(ByVal path As String, refusal As String) As Boolean
    Dim code As Long
    Loads = LoadLibraryW(StrPtr(path)) <> 0
    code = Err.LastDllError
    If Loads Or refusal <> "" Then Exit Function
    Select Case code
        Case 2, 3, 126: If GetFileAttributesW(StrPtr(path)) <> -1 Then refusal = path & " needs Windows 10 or later"
        Case 193: refusal = path & " is not of Excel's width, 32 or 64 bits"
        Case Else: refusal = "Windows refuses to load " & path & ", with error " & code
    End Select
End Function

Private Sub CheckSize(ByVal structName As String, ByVal size As Long)
    If svj_struct_size(structName) <> size Then Fail structName & " has another size in svj.dll than in this module"
End Sub
