import Soundness

/-! # `nonterm-verified`: the command line -/

def usage : String := "\
Checks a certificate with a checker that is proved sound.

Usage: nonterm-verified PROBLEM.ari CERTIFICATE.json [--answer NO|YES] [--timeout SECONDS]

  --answer   What the certificate must prove: NO, an infinite run (the default), or YES, none
  --timeout  Wall time after which the verdict is UNSUPPORTED [default: 60]
  --version  Print the version

One file may be - for standard input. `nonterm convert` turns other formats into ARI.
Exit status: 0 CERTIFIED, 1 REJECTED, 2 a file cannot be read, 3 UNSUPPORTED."

def version : String := "nonterm-verified 0.1.0"

def maxFileBytes : Nat := 32 * 2 ^ 20

structure Arguments where
  files : List String := []
  isYes : Option Bool := none
  seconds : Option Nat := none

def Arguments.set (a : Arguments) (option value : String) : Except String Arguments :=
  match option, a.isYes, a.seconds with
  | "--answer", none, _ =>
    if ["NO", "YES"].contains value.toUpper then pure { a with isYes := value.toUpper == "YES" }
    else throw "--answer takes NO or YES"
  | "--timeout", _, none =>
    if value.toNat?.any (0 < ·) then pure { a with seconds := value.toNat? }
    else throw "--timeout takes a whole number of seconds, from 1 on"
  | "--answer", _, _ | "--timeout", _, _ => throw s!"{option} is given twice"
  | _, _, _ => throw s!"unknown option {option}; see --help"

def Arguments.parse (a : Arguments) : List String → Except String Arguments
  | [] => pure a
  | "--" :: files => pure { a with files := a.files ++ files }
  | word :: rest =>
    if word = "-" || !word.startsWith "-" then parse { a with files := a.files ++ [word] } rest else
    match word.splitOn "=", rest with
    | [option, value], rest | [option], value :: rest => do parse (← a.set option value) rest
    | _, _ => a.set word ""

def readText (path : String) : IO String := do
  try
    let stream ← if path = "-" then IO.getStdin else .ofHandle <$> IO.FS.Handle.mk path .read
    let mut bytes := ByteArray.empty
    repeat
      let chunk ← stream.read 65536
      if chunk.isEmpty then break
      bytes := bytes ++ chunk
      if bytes.size > maxFileBytes then
        throw (.userError s!"the file is over the size limit of {maxFileBytes} bytes")
    let cause :=
      if (decode (bytes.extract 0 8)).any isBinaryCertificate then
        "this is a binary certificate, and only JSON is read here"
      else "the file mixes encodings, or its UTF-16 is broken or has a surrogate pair"
    (decode bytes).elim (throw (.userError cause)) pure
  catch error => throw (.userError s!"{path}: {(toString error).takeWhile (· != '\n')}")

/-- Messages quote the files, which must not be able to steer a terminal or forge a line. -/
def printable (message : String) : String :=
  String.ofList ((message.toList.take 1000).map fun c => if ' ' ≤ c && c ≤ '~' then c else '?')

/-- Prints and exits at once. The status carries the verdict, so a closed pipe changes nothing. -/
def finish (status : UInt8) (lines : List String) : IO UInt32 := do
  let stream ← if status = 2 then IO.getStderr else IO.getStdout
  discard (lines.forM (stream.putStrLn ∘ printable) *> stream.flush).toBaseIO
  IO.Process.forceExit status

def main (words : List String) : IO UInt32 := do
  try
    if (words.takeWhile (· != "--")).any ["--help", "-h"].contains then IO.println usage; return 0
    if words = ["--version"] || words = ["-V"] then IO.println version; return 0
    let a ← IO.ofExcept (Arguments.parse {} words)
    let [problemPath, certificatePath] := a.files
      | finish 2 ["error: expected a problem and a certificate; see --help"]
    if a.files = ["-", "-"] then throw (.userError "only one file can be standard input")
    let (problem, certificate) := (← readText problemPath, ← readText certificatePath)
    discard <| IO.asTask (prio := .dedicated) do
      let seconds := a.seconds.getD 60
      seconds.forM fun _ _ => IO.sleep 1000
      finish 3 ["UNSUPPORTED", s!"over the limit of {seconds} s; --timeout raises it"]
    let check := if a.isYes = some true then checkYes else checkNo
    match ← IO.lazyPure fun _ => check problem certificate with
    | .ok () => finish 0 ["CERTIFIED"]
    | .error (.rejected reason) => finish 1 ["REJECTED", reason]
    | .error (.badProblem cause) => finish 2 [s!"error: {problemPath}: {cause}"]
    | .error (.badCertificate cause) => finish 2 [s!"error: {certificatePath}: {cause}"]
    | .error (.unsupported reason) => finish 3 ["UNSUPPORTED", reason]
  catch error => finish 2 [s!"error: {error}"]
