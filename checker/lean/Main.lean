import Soundness

/-! # `nonterm-verified`: the command line -/

def usage : String := "\
Checks a certificate with a checker that is proved sound.

Usage: nonterm-verified PROBLEM.ari CERTIFICATE.json [--answer NO|YES] [--timeout SECONDS]

  --answer   What the certificate must prove: NO, an infinite run (the default), or YES, none
  --timeout  Wall time after which the verdict is UNSUPPORTED [default: 60]

One file may be - for standard input. `nonterm convert` turns other formats into ARI.
Exit status: 0 CERTIFIED, 1 REJECTED, 2 a file cannot be read, 3 UNSUPPORTED."

def maxFileBytes : Nat := 32 * 2 ^ 20

structure Arguments where
  files : List String := []
  isYes : Bool := false
  seconds : Nat := 60

def Arguments.parse (a : Arguments) : List String → Except String Arguments
  | [] => pure a
  | "--answer" :: answer :: rest =>
    match answer.toUpper with
    | "NO" => parse { a with isYes := false } rest
    | "YES" => parse { a with isYes := true } rest
    | _ => throw "--answer takes NO or YES"
  | "--timeout" :: seconds :: rest => do
    let some seconds := seconds.toNat? | throw "--timeout takes a whole number of seconds"
    parse { a with seconds } rest
  | word :: rest =>
    if word.startsWith "--" then throw s!"unknown option or missing value: {word}"
    else parse { a with files := a.files ++ [word] } rest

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
    (decode bytes).elim (throw (.userError "this UTF-16 is broken or has a surrogate pair")) pure
  catch error => throw (.userError s!"{path}: {error}")

/-- Messages quote the files, which must not be able to steer a terminal or forge a line. -/
def printable (message : String) : String :=
  String.ofList ((message.toList.take 1000).map fun c => if ' ' ≤ c && c ≤ '~' then c else '?')

/-- Prints and exits at once. The status carries the verdict, so a closed pipe changes nothing. -/
def finish (status : UInt8) (lines : List String) : IO UInt32 := do
  let stream ← if status = 2 then IO.getStderr else IO.getStdout
  discard (lines.forM (stream.putStrLn ∘ printable) *> stream.flush).toBaseIO
  IO.Process.forceExit status

def main (words : List String) : IO UInt32 := do
  if words.contains "--help" || words.contains "-h" then IO.println usage; return 0
  try
    let split (word : String) :=
      if word == "--" then [] else if word.startsWith "--" then word.splitOn "=" else [word]
    let a ← IO.ofExcept (Arguments.parse {} (words.flatMap split))
    let [problemPath, certificatePath] := a.files
      | finish 2 ["error: expected a problem and a certificate; see --help"]
    let (problem, certificate) := (← readText problemPath, ← readText certificatePath)
    discard <| IO.asTask (prio := .dedicated) do
      a.seconds.forM fun _ _ => IO.sleep 1000
      finish 3 ["UNSUPPORTED", s!"over the limit of {a.seconds} s; --timeout raises it"]
    let check := if a.isYes then checkYes else checkNo
    match ← IO.lazyPure fun _ => check problem certificate with
    | .ok () => finish 0 ["CERTIFIED"]
    | .error (.rejected reason) => finish 1 ["REJECTED", reason]
    | .error (.badProblem cause) => finish 2 [s!"error: {problemPath}: {cause}"]
    | .error (.badCertificate cause) => finish 2 [s!"error: {certificatePath}: {cause}"]
    | .error (.unsupported reason) => finish 3 ["UNSUPPORTED", reason]
  catch error => finish 2 [s!"error: {error}"]
