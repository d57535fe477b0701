' ---- For macros that call the declared functions ----

' Loads svj.dll and checks every Type. It looks beside the workbook, then in the user's folder of
' add-ins, each time first in a folder win64 or win32 there, and last where Windows looks.
Public Sub SvjLoad()
    Dim bits As String, folder, searched As String, isFound As Boolean
    If isLoaded Then Exit Sub
    #If Win64 Then
        bits = "64"
    #Else
        bits = "32"
    #End If
    For Each folder In Split(WorkbookFolders(ThisWorkbook.Path) & Application.UserLibraryPath, "|")
        If Right$(folder, 1) = "\" Then folder = Left$(folder, Len(folder) - 1)
        If folder <> "" And Not isFound Then
            isFound = Loads(folder & "\win" & bits & "\svj.dll")
            If Not isFound Then isFound = Loads(folder & "\svj.dll")
            searched = folder
        End If
    Next
    If Not isFound Then isFound = Loads("svj.dll")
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

Private Function Loads(ByVal path As String) As Boolean
    Loads = LoadLibraryW(StrPtr(path)) <> 0
End Function

Private Sub CheckSize(ByVal structName As String, ByVal size As Long)
    If svj_struct_size(structName) <> size Then Fail structName & " has another size in svj.dll than in this module"
End Sub
