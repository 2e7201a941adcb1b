import Spec.Terms
import Verified.Defined
import Verified.Polynomial
import Verified.Verdict

/-! # The terms of a certificate, and the format's rules on them -/

structure Expression where
  written : Sexp
  /-- Its meaning, with `/` read as `div`. `Term.var i` is `names[i]`. -/
  term : Term
  sort : Sort'
  names : Array String
  deriving Inhabited

/-- What the names in a term stand for. -/
abbrev Names := String → Option Term

partial def Sexp.withoutRatios : Sexp → Except Refusal Sexp
  | .list [.word "/", a, b] => return .list [.word "div", ← a.withoutRatios, ← b.withoutRatios]
  | .list (.word op :: operands) =>
    if ["let", "exists", "forall", "xor"].contains op || op = "div" && operands.length ≠ 2
    then malformed s!"`{op}` is not an operator here, or has the wrong arguments"
    else return .list (.word op :: (← operands.mapM withoutRatios))
  | .list _ => malformed "expected an operator"
  | leaf => pure leaf

def Expression.ofSexp (written : Sexp) : Checked Expression :=
  match (ofExcept written.withoutRatios >>= readTerm Sexp.maxNesting [] .int false : Reader _) {} with
  | .ok (term, sort) scope =>
    if scope.variables.all (·.sort = .int)
    then term.withinLimits *> pure ⟨written, term, sort, scope.variables.map (·.name)⟩
    else throw (.badCertificate "an integer term stands for a formula")
  | .error (.malformed cause) _ => throw (.badCertificate s!"in this term, {cause}")
  | .error (.unsupported cause) _ => throw (.unsupported cause)

def Expression.parse (text : String) : Checked Expression :=
  match Sexp.parse text with
  | .ok [(_, written)] => ofSexp written
  | .ok _ => throw (.badCertificate "expected exactly one term")
  | .error (.malformed cause) | .error (.unsupported cause) =>
    throw (.badCertificate s!"in this term, {cause.dropPrefix "line 1: "}")

def Sexp.number? : Sexp → Option Int
  | .word text => text.toInt?
  | .list [.word "-", operand] => operand.number?.map (- ·)
  | _ => none

def Sexp.isName (name : Option String) : Sexp → Bool
  | .word text | .quoted text => name = some text
  | _ => false

/-- Checks the operators. `counter` is given for a closed form, and `outside` says that no `div`,
`mod`, `abs` or `ite` stands above. The result says whether there is a power of the counter. -/
partial def Sexp.wellFormed (version : Nat) (counter : Option String) (outside : Bool) :
    Sexp → Checked Bool
  | .list (.word op :: operands) => do
    let (first, last) := (operands.head!, operands.getLastD (.list []))
    let isPower := op = "**" && last.isName counter && first.number?.any (2 ≤ ·)
    if (op = "div" || op = "mod") && last.number?.elim (version = 1) (· = 0) then
      reject "a divisor must be a constant other than 0"
    if op = "/" && !(outside && last.number?.any (0 < ·)) then
      reject "`/` is for closed forms, by a positive constant, outside div, mod, abs and ite"
    if op = "**" && !isPower && !last.number?.any (0 ≤ ·) then
      reject "an exponent must be a constant of 0 or more, or a counter over a constant of 2 or more"
    let outside := outside && !["div", "mod", "abs", "ite"].contains op
    return (← operands.mapM (wellFormed version counter outside)).any id || isPower
  | leaf =>
    if leaf.isName counter && !outside then reject "the counter stands under div, mod, abs or ite"
    else pure false

def Expression.resolve (e : Expression) (names : Names) : Checked Term := do
  let values ← e.names.mapM fun name =>
    (names name).elim (reject s!"the name `{name}` means nothing here") pure
  let term := e.term.subst (values[·]!)
  term.withinLimits
  return term.normal

def Expression.meaning (e : Expression) (version : Nat) (sort : Sort') (names : Names) :
    Checked Term := do
  discard <| e.written.wellFormed version none false
  unless e.sort = sort do reject "a term has the wrong sort"
  if sort = .bool then e.term.surely.withinLimits
  let term := if sort = .bool then e.term.surely else e.term
  { e with term }.resolve names

structure Fraction where
  numerator : Polynomial
  denominator : Int
  deriving Inhabited

def Fraction.reduced (numerator : Polynomial) (denominator : Int) : Fraction :=
  let g := numerator.foldl (fun (g : Int) (_, c) => g.gcd c) denominator
  ⟨numerator.map fun (m, c) => (m, c / g), denominator / g⟩

def Fraction.plus (a b : Fraction) : Fraction :=
  reduced ((a.numerator.scale b.denominator).plus (b.numerator.scale a.denominator))
    (a.denominator * b.denominator)

def Fraction.times (a b : Fraction) : Fraction :=
  reduced (a.numerator.product b.numerator) (a.denominator * b.denominator)

def Fraction.negated (a : Fraction) : Fraction := ⟨a.numerator.scale (-1), a.denominator⟩

/-- A closed form after `k` rounds, over the loop's own variables. -/
def Fraction.after (a : Fraction) (k : Int) : Fraction :=
  reduced (a.numerator.term.subst fun | 0 => .num k | v + 1 => .var v).polynomial a.denominator

/-- The value of a well-formed closed form. -/
partial def Sexp.fraction (names : Names) (written : Sexp) : Checked Fraction := do
  let whole : Checked Fraction := do
    return ⟨(← (← Expression.ofSexp written).resolve names).polynomial, 1⟩
  let .list (.word op :: first :: rest) := written | whole
  let combine (f : Fraction → Fraction → Fraction) : Checked Fraction := do
    rest.foldlM (fun a b => f a <$> b.fraction names) (← first.fraction names)
  match op, rest.map Sexp.number? with
  | "+", _ => combine .plus
  | "*", _ => combine .times
  | "-", [] => Fraction.negated <$> first.fraction names
  | "-", _ => combine fun a b => a.plus b.negated
  | "/", [some d] => (·.times ⟨.const 1, d⟩) <$> first.fraction names
  | "**", [some e] =>
    if e > 64 then throw (.unsupported "a closed form has an exponent over 64")
    let base ← first.fraction names
    return e.toNat.repeat base.times ⟨.const 1, 1⟩
  | _, _ => whole
