import Spec.Terms

/-! # The ARI format, for integer transition systems -/

/-- The sorts of each location's arguments. -/
abbrev Signatures := Std.HashMap String (List Sort')

/-- A problem, and the names by which a certificate refers to its parts. -/
structure AriFile where
  problem : Problem
  signatures : Signatures
  /-- The variables of each rule. -/
  variables : Array (Array Variable)

def readSignature : Sexp → Except Refusal (List Sort')
  | .word "Int" => pure []
  | .list (.word "->" :: sorts) =>
    if sorts.getLast? matches some (.word "Int") then sorts.dropLast.mapM readSort
    else malformed "a location must have the sort Int"
  | _ => malformed "a location must have the sort Int"

/-- The location of `f` or `(f ...)`, and its arguments with their sorts. -/
def readSide (signatures : Signatures) (side : Sexp) :
    Except Refusal (String × List (Sexp × Sort')) := do
  let (head, arguments) := match side with
    | .list (head :: arguments) => (head, arguments)
    | _ => (side, [])
  let name ← head.name
  let some sorts := signatures[name]?.filter (·.length = arguments.length)
    | malformed s!"`{name}` is not a location of arity {arguments.length}"
  return (name, arguments.zip sorts)

def declare (name : String) (sort : Sort') : Reader Nat := do
  let (index, found) ← freeVariable name sort
  if found = sort then pure index else malformed s!"`{name}` has two sorts"

/-- Declares the variables of `:var`, and gives the guard if there is one. -/
def readAttributes : List Sexp → Reader (Option Sexp)
  | [] => pure none
  | .word ":guard" :: guard :: rest => do
    if (← readAttributes rest).isSome then malformed "a rule has one guard" else pure guard
  | .word ":cost" :: cost :: rest =>
    if cost matches .word ":guard" then malformed "a cost is missing" else readAttributes rest
  | .word ":var" :: .list items :: rest | .word ":vars" :: .list items :: rest => do
    let pairs := match items with
      | [] | .list _ :: _ => items
      | _ => [.list items]
    for (name, sort) in ← readPairs pairs do
      discard <| declare name (← ofExcept (readSort sort))
    readAttributes rest
  | _ => malformed "expected one :guard FORMULA, or :var (NAME SORT)"

/-- A Boolean argument on the right is 1 or 0, as every formula is. -/
def readRule (signatures : Signatures) (left right : Sexp) (attributes : List Sexp) : Reader Rule := do
  let (source, lhs) ← ofExcept (readSide signatures left)
  let (target, rhs) ← ofExcept (readSide signatures right)
  let lhs ← lhs.mapM fun (argument, sort) => do declare (← variableName argument) sort
  let guard := (← readAttributes attributes).getD (.word "true")
  let rhs ← rhs.mapM fun (term, sort) => do expect sort (← readTerm Sexp.maxNesting [] sort false term)
  let guard ← expect .bool (← readTerm Sexp.maxNesting [] .bool true guard)
  return { source, lhs, target, rhs, guard }

/-- An undeclared variable is an integer unless its uses demand otherwise. So a rule is read again
whenever a use shows that one more name is Boolean. -/
def inferSorts (read : Reader Rule) (fresh : Scope) : Nat → Except Refusal (Rule × Array Variable)
  | 0 => malformed "too many Boolean variables are not declared"
  | tries + 1 =>
    match read fresh with
    | .ok rule scope => pure (rule, scope.variables)
    | .error refusal scope => do
      let some name := scope.misread.filter (· ∉ fresh.booleans) | throw refusal
      inferSorts read { fresh with booleans := name :: fresh.booleans } tries

def readAri (text : String) : Except Refusal AriFile := do
  let mut hasFormat := false
  let mut signatures : Signatures := {}
  let mut entries := #[]
  let mut forms := #[]
  for (line, form) in ← Sexp.parse text do
    let here {α} (result : Except Refusal α) := result.mapError (Refusal.at line)
    match hasFormat, form with
    | _, .list (.word "meta-info" :: _) | true, .list [.word "theory", .word "Ints"] => pure ()
    | _, .list [.word "format", .word "LCTRS"]
    | _, .list [.word "format", .word "LCTRS", .word ":smtlib", _] => hasFormat := true
    | false, _ => here (malformed "expected (format LCTRS)")
    | true, .list [.word "fun", name, sort] =>
      let name ← here name.name
      if signatures.contains name then here (malformed s!"`{name}` is declared twice")
      signatures := signatures.insert name (← here (readSignature sort))
    | true, .list [.word "entrypoint", name] => entries := entries.push (← here name.name)
    | true, .list (.word "rule" :: left :: right :: attributes) =>
      forms := forms.push (line, left, right, attributes)
    | true, _ => here (malformed "expected (theory Ints), a fun, an entrypoint or a rule")
  let [entry] := entries.toList | malformed "a system has exactly one entrypoint"
  unless signatures.contains entry do malformed s!"the entrypoint `{entry}` is not declared"
  let rules ← forms.mapM fun (line, left, right, attributes) =>
    let fresh : Scope := { isConstant := (signatures[·]? = some []) }
    (inferSorts (readRule signatures left right attributes) fresh 1000).mapError (Refusal.at line)
  return { problem := ⟨entry, rules.toList.map (·.1)⟩, signatures, variables := rules.map (·.2) }
