' The cell errors: #VALUE! where a whole call fails, and #NUM! for one option that has no result.
Private Const BAD_CELL As Long = 2015
Private Const REFUSED As Long = 2036

Private isLoaded As Boolean
' The first problem of the call in hand or the latest call that had one, and each formula's.
Private problem As String
Private latestProblem As String
Private problems As Collection
' The shape of the options of the call in hand.
Private gridRows As Long
Private gridColumns As Long
