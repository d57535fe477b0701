Attribute VB_Name = "SvjLibrary"
' svj for Excel 2010 and later on Windows, 32-bit or 64-bit. Put svj.dll beside the workbook.
' The constants, types and functions that are declared here are those of svj.h, which documents them.
' A macro that calls them must call SvjLoad first. The worksheet functions follow them.
' This module is generated from src/ffi and the parts in vba/src: edit those.
Option Explicit
