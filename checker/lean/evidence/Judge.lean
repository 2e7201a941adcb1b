import Soundness

/-! Gives the exit status of `nonterm-verified` for many cases, without a process for each.

A case is three lines of standard input: the answer, the problem and the certificate. -/

def status : Checked Unit → Nat
  | .ok () => 0
  | .error (.rejected _) => 1
  | .error (.badProblem _) | .error (.badCertificate _) => 2
  | .error (.unsupported _) => 3

def main : IO Unit := do
  let input ← IO.getStdin
  repeat
    let answer ← input.getLine
    if answer.isEmpty then break
    let check := if answer = "YES\n" then checkYes else checkNo
    let text := (fun line => (decode line.toUTF8).getD "") <$> input.getLine
    IO.println (status (check (← text) (← text)))
