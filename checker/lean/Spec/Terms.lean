import Std.Data.HashMap.Basic
import Spec.Sexp
import Spec.System

/-! # SMT-LIB's terms over `Ints` -/

inductive Sort' where
  | int | bool
  deriving DecidableEq, Inhabited

structure Variable where
  name : String
  sort : Sort'
  /-- It is bound by an `exists`. -/
  isWitness : Bool
  deriving Inhabited

/-- The variables of one rule. `Term.var i` is `variables[i]`. -/
structure Scope where
  variables : Array Variable := #[]
  free : Std.HashMap String Nat := {}
  /-- Names that cannot be variables: the locations without arguments. -/
  isConstant : String → Bool := fun _ => false
  /-- Undeclared names that are Boolean, though their first use may not show it. -/
  booleans : List String := []
  /-- After a fault of sorts: the name that was taken for an integer and is used as a formula. -/
  misread : Option String := none

abbrev Reader := EStateM Refusal Scope
abbrev Sorted := Term × Sort'

def malformed {α m} [MonadExcept Refusal m] (cause : String) : m α := throw (.malformed cause)

def Sexp.name : Sexp → Except Refusal String
  | .quoted name => pure name
  | .word text =>
    if !text.front.isDigit && !"+-*/<>=#:.".contains text.front
      && text.all fun (c : Char) => c.isAlphanum || "_^.'~!@$%&*-+=<>?/#:[]".contains c
    then pure text
    else if text.toList.any (·.toNat > 127) then throw (.unsupported "a word outside ASCII")
    else malformed s!"`{text}` is not a name or an integer"
  | .list _ => malformed "expected a name"

def variableName (name : Sexp) : Reader String := do
  let name ← ofExcept name.name
  if name = "true" || name = "false" then malformed s!"`{name}` cannot be a variable" else pure name

def readSort : Sexp → Except Refusal Sort'
  | .word "Int" => pure .int
  | .word "Bool" => pure .bool
  | _ => malformed "expected the sort Int or Bool"

/-- The pairs of `((name value) ...)`. -/
def readPairs (items : List Sexp) : Reader (List (String × Sexp)) := do
  let pairs ← items.mapM fun
    | .list [name, value] => return (← variableName name, value)
    | _ => malformed "expected a pair such as (x Int)"
  if (pairs.map (·.1)).Nodup then pure pairs else malformed "a name is bound twice"

def addVariable (v : Variable) : Reader Nat :=
  modifyGet fun s => (s.variables.size, { s with variables := s.variables.push v })

/-- The index and sort of a free variable. If it is new, it gets the sort `hint`. -/
def freeVariable (name : String) (hint : Sort') : Reader (Nat × Sort') := do
  if let some index := (← get).free[name]? then return (index, (← get).variables[index]!.sort)
  if (← get).isConstant name then malformed s!"`{name}` is a location, so it cannot be a variable"
  let index ← addVariable ⟨name, hint, false⟩
  modify fun s => { s with free := s.free.insert name index }
  return (index, hint)

/-- Every variable ranges over the integers. A Boolean one is true if it is positive. -/
def variableTerm : Nat × Sort' → Sorted
  | (index, .int) => (.var index, .int)
  | (index, .bool) => (.le (.num 1) (.var index), .bool)

/-- The variable from which a term has its sort. -/
def Term.sortedBy : Term → Option Nat
  | .var index => some index
  | .ite _ a _ => a.sortedBy
  | _ => none

/-- The term that was found, if it has the sort of the model. -/
def expectLike (model found : Sorted) : Reader Term := do
  if found.2 = model.2 then return found.1
  let integer := if found.2 = .int then found.1 else model.1
  modify fun s => { s with misread := integer.sortedBy.map (s.variables[·]!.name) }
  malformed "an integer term stands for a formula, or a formula for an integer term"

def expect (sort : Sort') : Sorted → Reader Term := expectLike (.num 0, sort)

/-- The relation holds between all neighbours. -/
def chain (relation : Term → Term → Term) : List Term → Term
  | [a, b] => relation a b
  | terms => .all (terms.zipWith relation terms.tail)

def distinct : List Term → List Term
  | [] => []
  | a :: rest => rest.map (fun b => (Term.eq a b).not) ++ distinct rest

/-- The meaning of each operator, given the one sort of its operands. -/
def operator : String → Sort' → List Term → Option Sorted
  | "and", .bool, terms => some (.all terms, .bool)
  | "or", .bool, terms => some (.any terms, .bool)
  | "not", .bool, [a] => some (a.not, .bool)
  | "=>", .bool, a :: b :: rest =>
    some ((a :: b :: rest).dropLast.foldr .implies (rest.getLastD b), .bool)
  | "xor", .bool, a :: b :: rest => some ((b :: rest).foldl (fun x y => (x.eq y).not) a, .bool)
  | "=", _, terms@(_ :: _ :: _) => some (chain .eq terms, .bool)
  | "distinct", _, terms@(_ :: _ :: _) =>
    if terms.length > 1000 then none else some (.all (distinct terms), .bool)
  | "<=", .int, terms@(_ :: _ :: _) => some (chain .le terms, .bool)
  | "<", .int, terms@(_ :: _ :: _) => some (chain .lt terms, .bool)
  | ">=", .int, terms@(_ :: _ :: _) => some (chain (flip .le) terms, .bool)
  | ">", .int, terms@(_ :: _ :: _) => some (chain (flip .lt) terms, .bool)
  | "+", .int, a :: rest => some (rest.foldl .add a, .int)
  | "*", .int, a :: rest => some (rest.foldl .mul a, .int)
  | "-", .int, [.num n] => some (.num (-n), .int)
  | "-", .int, [a] => some (a.neg, .int)
  | "-", .int, a :: rest => some (rest.foldl .sub a, .int)
  | "div", .int, a :: b :: rest => some (rest.foldl .div (a.div b), .int)
  | "mod", .int, [a, b] => some (a.mod b, .int)
  | "abs", .int, [a] => some (a.abs, .int)
  | "**", .int, [a, b] => some (a.pow b, .int)
  | _, _, _ => none

def maxDigits : Nat := 20000

def readLeaf (bound : List (String × Sorted)) (hint : Sort') (leaf : Sexp) : Reader Sorted := do
  if let .word text := leaf then
    if text = "true" then return (.all [], .bool)
    if text = "false" then return (.any [], .bool)
    let digits := (text.dropPrefix '-').toString
    if !digits.isEmpty && digits.all Char.isDigit then
      if digits.length > maxDigits then malformed s!"over the limit of {maxDigits} digits"
      return (.num text.toInt!, .int)
  let name ← variableName leaf
  if let some value := bound.lookup name then return value
  return variableTerm (← freeVariable name (if (← get).booleans.contains name then .bool else hint))

/-- Reads a term of at most the given depth. `bound` has the names of the binders around it, and
`hint` is the sort of a new variable here. `positive` says that only `and`, `or`, `exists` and bodies
of `let` stand above. There, and only there, an `exists` just gives the rule more variables. Any
other quantified formula is undefined. -/
def readTerm : Nat → (bound : List (String × Sorted)) → (hint : Sort') → (positive : Bool) → Sexp →
    Reader Sorted
  | 0, _, _, _, _ => malformed "over the nesting limit"
  | depth + 1, bound, hint, positive, sexp => do
    match sexp with
    | .list [.word "let", .list pairs, body] =>
      let values ← (← readPairs pairs).mapM fun (name, value) =>
        return (name, ← readTerm depth bound .int false value)
      readTerm depth (values ++ bound) hint positive body
    | .list [.word quantifier@"exists", .list pairs, body]
    | .list [.word quantifier@"forall", .list pairs, body] =>
      let positive := positive && quantifier = "exists"
      let values ← (← readPairs pairs).mapM fun (name, sort) => do
        let sort ← ofExcept (readSort sort)
        unless positive do return (name, .undefined, sort)
        return (name, variableTerm (← addVariable ⟨name, sort, true⟩, sort))
      let body ← expect .bool (← readTerm depth (values ++ bound) .bool positive body)
      return (if positive then body else .undefined, .bool)
    | .list [.word "ite", c, a, b] =>
      let c ← expect .bool (← readTerm depth bound .bool false c)
      let (a, sort) ← readTerm depth bound hint false a
      return (.ite c a (← expectLike (a, sort) (← readTerm depth bound sort false b)), sort)
    | .list [.list [.word "_", .word "divisible", divisor], a] =>
      let (.num (n + 1 : Nat), .int) ← readLeaf [] .int divisor
        | malformed "`divisible` takes a positive number"
      let a ← expect .int (← readTerm depth bound .int false a)
      return (.eq (a.mod (.num (n + 1))) (.num 0), .bool)
    | .list (.word op :: operands) =>
      let positive := positive && (op = "and" || op = "or")
      let mut sort := if ["and", "or", "not", "=>", "xor"].contains op then Sort'.bool else .int
      let mut terms := #[]
      for operand in operands do
        let found ← readTerm depth bound sort positive operand
        if terms.isEmpty && (op = "=" || op = "distinct") then sort := found.2
        terms := terms.push (← expectLike (terms[0]?.getD (.num 0), sort) found)
      if let some result := operator op sort terms.toList then return result
      malformed s!"`{op}` is not an operator, or has the wrong arguments"
    | .list _ => malformed "expected an operator"
    | leaf => readLeaf bound hint leaf
