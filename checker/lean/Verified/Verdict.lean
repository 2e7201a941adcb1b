import Verified.Term

/-! # How a check ends, other than by accepting -/

inductive Stop where
  | rejected (reason : String)
  | unsupported (reason : String)
  | badProblem (cause : String)
  | badCertificate (cause : String)
  deriving Inhabited

abbrev Checked : Type → Type := Except Stop

def reject {α} (reason : String) : Checked α := throw (.rejected reason)

/-- Names the part of the certificate in which a check stops. -/
def within {α} (part : String) : Checked α → Checked α := Except.mapError fun
  | .rejected reason => .rejected s!"{part}: {reason}"
  | .unsupported reason => .unsupported s!"{part}: {reason}"
  | other => other

/-- For claims that ask more than the format does, so that their failure refutes nothing. -/
def tentatively {α} : Checked α → Checked α := Except.mapError fun
  | .rejected reason => .unsupported s!"left open, since {reason}"
  | other => other

/-- What is left of a budget after the term, written out as a tree. It stops at 0. -/
def Term.spend : Term → Nat → Nat
  | _, 0 => 0
  | num n, left + 1 => left - n.natAbs.log2 / 64
  | var _, left + 1 => left
  | add a b, left + 1 | mul a b, left + 1 | div a b, left + 1 | pow a b, left + 1
  | le a b, left + 1 | eq a b, left + 1 => b.spend (a.spend left)
  | ite c a b, left + 1 => b.spend (a.spend (c.spend left))

def maxTermSize : Nat := 2000000

/-- Terms share their parts, so a small file can hold one that no walk would get through. -/
def Term.withinLimits (t : Term) : Checked Unit :=
  if t.spend maxTermSize > 0 then pure ()
  else throw (.unsupported s!"a term is over the limit of {maxTermSize} symbols")

structure Proof (p : Prop) : Type where
  proof : p

/-- A check that gives a proof of `p`. -/
abbrev Proved (p : Prop) : Type := Checked (Proof p)

def ensure (p : Prop) [Decidable p] (otherwise : String) : Proved p :=
  if h : p then pure ⟨h⟩ else reject otherwise

def proveEach {α : Type} {p : α → Prop} (prove : Nat → (a : α) → Proved (p a)) (number := 1) :
    (items : List α) → Proved (∀ a ∈ items, p a)
  | [] => pure ⟨by simp⟩
  | a :: rest => do
    let ⟨first⟩ ← prove number a
    let ⟨others⟩ ← proveEach prove (number + 1) rest
    return ⟨List.forall_mem_cons.mpr (And.intro first others)⟩

/-- Anything that proves entailments. The string words the claim, for messages. -/
abbrev Prover := (hypothesis claim : Term) → String → Proved (∀ ρ, hypothesis.Holds ρ → claim.Holds ρ)
