Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal path As LongPtr) As LongPtr
Private Declare PtrSafe Function GetFileAttributesW Lib "kernel32" (ByVal path As LongPtr) As Long
Private Declare PtrSafe Function lstrcpynA Lib "kernel32" (ByVal target As String, ByVal source As LongPtr, _
    ByVal size As Long) As LongPtr
