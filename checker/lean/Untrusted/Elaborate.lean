import Spec.Ari
import Untrusted.Certificate
import Untrusted.Choices
import Verified.Acceleration
import Verified.Recurrence

/-! # From a written certificate to the terms that the verified checks take

This applies the format's rules on names and shapes. Soundness rests on none of them. -/

set_option backward.do.legacy true

/-- A loop whose obligations are proved. -/
structure Accelerated (problem : Problem) where
  loop : Loop
  sound : loop.Sound problem
  params : List String
  /-- It has no power, and no fraction in `C(0)`, so that it may stand in a body. -/
  isTotal : Bool

structure Context (file : AriFile) where
  prove : Prover
  version : Nat
  loops : List (String × Accelerated file.problem) := []

/-- The names as variables, from `first` on. -/
def numbered (names : List String) (first := 0) : Names :=
  let table := Std.HashMap.ofList (names.zipIdx first)
  fun name => table[name]?.map .var

/-- Adds `$1`, `$2`, ... -/
def Names.at (names : Names) (state : List Term) : Names := fun name =>
  names name <|> do
    let n ← (name.drop 1).toNat?
    if n > 0 && name = s!"${n}" then state[n - 1]? else none

def AriFile.checkNames (file : AriFile) (location : String) (vars others : List String) :
    Checked Unit := do
  unless file.signatures[location]?.map (·.length) = some vars.length do
    reject s!"`{location}` is not a location with as many arguments as `vars` names"
  let all := vars ++ others
  if (Std.HashSet.ofList all).size < all.length || all.any (·.front = '$') then
    reject "a name is used twice or starts with `$`"

namespace Context
variable {file : AriFile} (context : Context file)

/-- The values of a loop's params or a region's ghosts, all of which `given` must set. -/
def settings (names : Names) (given : Written.Bindings) (wanted : List String) :
    Checked (List Term) := do
  let wrong {α} : Checked α := reject s!"exactly {wanted} must be set"
  if given.length ≠ wanted.length then wrong
  wanted.mapM fun name => (given.lookup name).elim wrong (·.meaning context.version .int names)

def step (names : Names) : Written.Step → Checked (Step file.problem)
  | .rule number choices =>
    match found : file.problem.rules[number - 1]?, number with
    | some rule, n + 1 => pure <| .rule rule (List.mem_of_getElem? found) fun state =>
      ruleValues rule file.variables[n]! (state := state) <| choices.map fun (name, term) =>
        (name, fun sort => term.meaning context.version sort (names.at state))
    | _, _ => reject s!"there is no rule {number}"
  | .loop name times params => do
    let some l := context.loops.lookup name | reject s!"no loop `{name}` is listed earlier"
    return .loop l.loop l.sound fun state =>
      return (← times.meaning context.version .int (names.at state),
        ← context.settings (names.at state) params l.params)

/-- Where the steps lead, whether their conditions hold or not. -/
def effect (names : Nat) (start : Point) (steps : List (Step file.problem)) : Checked Point :=
  steps.foldlM (init := start) fun a step => do
    (Term.all a.state).withinLimits
    let a : Point := a.abbreviated names bulkyInBody
    match step with
    | .rule rule _ values => return a.afterRule rule (← values a.state)
    | .loop l _ values =>
      let (times, params) ← values a.state
      return a.afterLoop names l times params

/-- The closed form of each var, unless it is untracked, and whether one has a power. -/
def closedForms (l : Written.Loop) : Checked (List (Option Fraction) × Bool) := do
  let listed := l.closedForm.map (·.1) ++ l.untracked
  unless listed.all l.vars.contains && (Std.HashSet.ofList listed).size = listed.length do
    reject "a name in `closed_form` or `untracked` is not a var, or is listed twice"
  let powers ← l.closedForm.mapM fun (_, form) => do
    if form.sort ≠ .int then reject "a closed form is a formula"
    form.written.wellFormed context.version l.counter true
  let names := numbered (l.counter :: l.vars ++ l.params)
  let forms ← (l.vars.zipIdx 1).mapM fun (name, v) =>
    match l.closedForm.lookup name with
    | some form => some <$> form.written.fraction names
    | none => pure (if l.untracked.contains name then none else some ⟨.factor (.var v), 1⟩)
  return (forms, powers.any id)

/-- A round is the body's effect `f`. In version 2 it is `C(1)`, if the closed form does not fit `f`. -/
def obligations (loop : Loop) (count : Nat) (forms : List (Option Fraction)) (f : List Term)
    (body : List (Step file.problem)) : Proved (loop.Sound file.problem) :=
  let withFirstRound (_ : Unit) : Proved (loop.Sound file.problem) := do
    let g ← (forms.zip f).mapM fun
      | (none, untracked) => pure untracked
      | (some form, _) =>
        let next := form.after 1
        if next.denominator = 1 then pure next.numerator.term else reject "C(1) has a fraction"
    checkLoop context.prove loop count g.toArray body
  let fits (_ : Unit) := (checkClosedForm context.prove loop count f.toArray).map fun _ => ()
  match if context.version = 1 then .ok () else fits () with
  | .ok () => checkLoop context.prove loop count f.toArray body
  | .error (.rejected _) => withFirstRound ()
  | .error _ => tentatively (withFirstRound ())

def loop (l : Written.Loop) : Checked (Accelerated file.problem) := do
  file.checkNames l.location l.vars (l.counter :: l.params)
  let (names, count) := (numbered (l.vars ++ l.params), l.vars.length + l.params.length)
  for step in l.body do
    if let .loop name .. := step then
      if (context.loops.lookup name).any (!·.isTotal) then
        reject s!"loop `{name}` has a power, or a fraction in C(0), so it cannot be in a body"
  let (forms, hasPower) ← context.closedForms l
  let quotient (f : Fraction) := (Term.div f.numerator.term (.num f.denominator)).normal
  let closed := (forms.map (·.map quotient)).toArray
  let fractions := forms.reduceOption.filter (·.denominator ≠ 1)
  let facts ← l.facts.mapM fun
    | ("forward", f) => Fact.forward <$> f.meaning context.version .bool names
    | ("backward", f) => Fact.backward <$> f.meaning context.version .bool names
    | (_, t) => Fact.concave <$> t.meaning context.version .int names
  let loop : Loop := {
    location := l.location, arity := l.vars.length, closedForm := (closed[·]?.join), facts
    exact := .all (fractions.map fun f => .eq (.mul (.num f.denominator) (quotient f)) f.numerator.term) }
  let body ← l.body.mapM (context.step names)
  let round := (← effect count (.any (.num 1) l.location loop.arity) body).state
  let check := context.obligations loop count forms round body
  -- The format knows how a round uses an inner loop's untracked vars, and `Loop.round` does not.
  let ⟨sound⟩ ← if round.all (·.bound ≤ count) then check else tentatively check
  let isTotal := !hasPower && fractions.all fun f => (f.after 0).denominator = 1
  return { loop, sound, params := l.params, isTotal }

def route (regions : List Written.Region) (names : Names) (r : Written.Route) :
    Checked (Route file.problem) := do
  let wanted := (regions.find? (·.name = r.region)).elim [] (·.ghosts)
  return ⟨← r.steps.mapM (context.step names), r.region,
    fun state => context.settings (names.at state) r.ghosts wanted⟩

end Context

def checkNontermination (prove : Prover) (file : AriFile) (c : Written.Certificate) :
    Proved file.problem.RunsForEver := do
  let regions ← c.regions.mapM fun r => within s!"region `{r.name}`" do
    file.checkNames r.location r.vars r.ghosts
    if c.regions.countP (·.name = r.name) > 1 then reject "two regions have this name"
    let invariant ← r.invariant.meaning c.version .bool (numbered (r.vars ++ r.ghosts))
    return (⟨r.name, r.location, r.vars.length, invariant⟩ : Region)
  let context ← c.loops.foldlM (init := ({ prove, version := c.version } : Context file)) fun context l =>
    within s!"loop `{l.name}`" do
      if (context.loops.lookup l.name).isSome then reject "two loops have this name"
      return { context with loops := (l.name, ← context.loop l) :: context.loops }
  let start ← c.start.mapM (·.meaning c.version .int fun _ => none)
  checkRecurrence prove regions start (← context.route c.regions (fun _ => none) c.route) fun region => do
    let some r := c.regions.find? (·.name = region.name) | reject "there is no such region"
    let names := numbered (r.vars ++ r.ghosts)
    let moves ← r.moves.mapM fun (condition, route) =>
      return ⟨← context.route c.regions names route,
        ← condition.elim (pure (.num 1)) (·.meaning c.version .bool names)⟩
    return (r.vars.length + r.ghosts.length, moves)
