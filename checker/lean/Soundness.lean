import Untrusted.Mistakes
import Untrusted.Nodes
import Untrusted.Search

/-! # The functions that `main` calls, and their theorems -/

set_option backward.do.legacy true

/-- Reads both texts, and runs a check that must give a proof of `claim` for the problem. -/
def checkTexts (answer : String) (claim : Problem → Prop)
    (check : (file : AriFile) → Nat → Written.Fields → Proved (claim file.problem))
    (problem certificate : String) : Proved (∃ file, readAri problem = .ok file ∧ claim file.problem) :=
  match readAri problem with
  | .error (.malformed cause) => throw (.badProblem ((notAProblem problem).getD cause))
  | .error (.unsupported cause) => throw (.unsupported s!"the specification does not cover {cause}")
  | .ok file => do
    if let some cause := notACertificate certificate then throw (.badCertificate cause)
    let (version, fields) ← Written.read answer certificate
    for rule in file.problem.rules do (Term.all (rule.guard :: rule.rhs)).withinLimits
    let ⟨proof⟩ ← check file version fields
    return ⟨file, rfl, proof⟩

theorem Proved.sound {p} {check : Proved p} (accepts : check.map (fun _ => ()) = .ok ()) : p :=
  match check, accepts with
  | .ok ⟨proof⟩, _ => proof

def checkNoWith (search : Search) (problem certificate : String) : Checked Unit :=
  Except.map (fun _ => ()) <| checkTexts "NO" Problem.RunsForEver (fun file version fields =>
    Written.certificate version fields >>= checkNontermination search.prover file) problem certificate

def checkYesWith (search : Search) (problem certificate : String) : Checked Unit :=
  Except.map (fun _ => ()) <| checkTexts "YES" Problem.Terminates
    (checkTermination search.prover (search.prover quickWork)) problem certificate

def checkNo : (problem certificate : String) → Checked Unit := checkNoWith searchByLearning
def checkYes : (problem certificate : String) → Checked Unit := checkYesWith searchByLearning

/-- If `checkNo` accepts, the text reads as a problem that has an infinite run from its entry. -/
theorem checkNo_sound (problem certificate : String) (accepts : checkNo problem certificate = .ok ()) :
    ∃ file, readAri problem = .ok file ∧ file.problem.RunsForEver :=
  Proved.sound accepts

/-- If `checkYes` accepts, the text reads as a problem that has no infinite run from its entry. -/
theorem checkYes_sound (problem certificate : String) (accepts : checkYes problem certificate = .ok ()) :
    ∃ file, readAri problem = .ok file ∧ file.problem.Terminates :=
  Proved.sound accepts
