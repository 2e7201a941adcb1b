/-! # Messages for a file that is of the wrong kind altogether -/

def isBinaryCertificate (text : String) : Bool := text.startsWith "\x89NONTERM"

/-- It is asked only about texts that the specification refuses. -/
def notAProblem (text : String) : Option String :=
  let start := text.trimAsciiStart
  let has (words : List String) := words.any fun word => text.contains word
  if start.isEmpty then "the file is empty"
  else if ["{", "NO\n", "YES\n"].any (start.startsWith ·) || isBinaryCertificate text then
    "this is a certificate; the problem file comes first"
  else if !has ["(format"] && has ["(RULES", "(define-fun", "(declare-", "main"] then
    "this is not ARI; `nonterm convert` turns other formats into it"
  else none

def notACertificate (text : String) : Option String :=
  let start := text.trimAsciiStart
  if start.isEmpty then "the file is empty"
  else if start.startsWith "MAYBE" then "the answer is MAYBE, so there is no certificate"
  else if start.startsWith "(" || start.startsWith ";" then
    "this is a problem; the certificate comes second"
  else if isBinaryCertificate text then "this certificate is binary, and only JSON is read here"
  else none
