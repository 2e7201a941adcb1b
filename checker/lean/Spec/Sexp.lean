/-! # From bytes to S-expressions -/

/-- UTF-16 is told by its mark or by a zero beside the first letter, and may have no surrogate pair.
Other bytes are UTF-8 if they can be, and else Latin-1 unless a pair of them looks like UTF-8.
A byte-order mark is dropped. -/
def decode (bytes : ByteArray) : Option String :=
  let utf16 (high low : Nat) :=
    let byte (i : Nat) : Nat := (bytes.get! i).toNat
    let unit (i : Nat) := Char.ofNat (256 * byte (2 * i + high) + byte (2 * i + low))
    let text := (bytes.size / 2).fold (fun i _ (text : String) => text.push (unit i)) ""
    if bytes.size % 2 = 1 || text.contains '\x00' then none else some text
  let latin1 (_ : Unit) :=
    let isMixed := bytes.size.any fun i _ => bytes.get! i ≥ 0xc2 && (bytes[i + 1]?.any (· / 64 = 2))
    if isMixed then none else some (bytes.foldl (·.push <| .ofNat ·.toNat) "")
  Option.map (·.dropPrefix '\uFEFF' |>.toString) <| match (bytes[0]? : Option UInt8), (bytes[1]? : Option UInt8) with
    | some 0xff, some 0xfe | _, some 0 => utf16 1 0
    | some 0xfe, some 0xff | some 0, _ => utf16 0 1
    | _, _ => String.fromUTF8? bytes <|> latin1 ()

inductive Sexp where
  /-- A number, name, keyword or string, as written. -/
  | word (text : String)
  /-- A name that was written in bars. -/
  | quoted (name : String)
  | list (items : List Sexp)
  deriving Inhabited

/-- Why a text is not read. -/
inductive Refusal where
  | malformed (cause : String)
  /-- It may be right, but this specification gives it no meaning. -/
  | unsupported (cause : String)

def Refusal.at (line : Nat) : Refusal → Refusal
  | malformed cause => malformed s!"line {line}: {cause}"
  | unsupported cause => unsupported s!"line {line}: {cause}"

namespace Sexp

def maxNesting : Nat := 2000
def maxTokens : Nat := 5000000

def isSpace (c : Char) : Bool := c.isWhitespace || c = '\x0b' || c = '\x0c'

inductive Mode where
  | between | word | comment | bars | string

structure Scanner where
  mode : Mode := .between
  token : String := ""
  /-- The items so far of each open list, innermost first, and each last item first. -/
  opened : List (List Sexp) := []
  /-- The finished top-level forms, each with the line on which it starts. -/
  forms : Array (Nat × Sexp) := #[]
  depth : Nat := 0
  tokens : Nat := 0
  line : Nat := 1
  formLine : Nat := 1
  hasLineFeeds : Bool
  /-- A lone CR has ended a comment, which for some tools goes on to the next LF. -/
  inDoubt : Bool := false
  fault : Option String := none

def Scanner.emit (s : Scanner) (item : Sexp) : Scanner :=
  let s := { s with mode := .between, token := "", tokens := s.tokens + 1 }
  match s.opened with
  | [] => { s with forms := s.forms.push (s.formLine, item) }
  | items :: outer => { s with opened := (item :: items) :: outer }

/-- A character outside every token. -/
def Scanner.start (s : Scanner) (c : Char) : Scanner :=
  let s := if s.depth = 0 then { s with formLine := s.line } else s
  if s.tokens > maxTokens then { s with fault := s!"over the limit of {maxTokens} tokens" } else
  if s.inDoubt && !isSpace c && c ≠ ';' then { s with fault := "a lone CR ends a comment" } else
  match c with
  | ';' => { s with mode := .comment }
  | '|' => { s with mode := .bars }
  | '"' => { s with mode := .string, token := "\"" }
  | '(' =>
    if s.depth = maxNesting then { s with fault := s!"over the nesting limit of {maxNesting}" }
    else { s with opened := [] :: s.opened, depth := s.depth + 1 }
  | ')' =>
    match s.opened with
    | [] => { s with fault := "this parenthesis closes nothing" }
    | items :: outer => emit { s with opened := outer, depth := s.depth - 1 } (.list items.reverse)
  | _ => if isSpace c then s else { s with mode := .word, token := c.toString }

def Scanner.next (s : Scanner) (c : Char) : Scanner :=
  if s.fault.isSome then s else
  let s := if c = '\n' then { s with line := s.line + 1, inDoubt := false } else s
  match s.mode with
  | .between => s.start c
  | .comment =>
    if c = '\n' || c = '\r' then { s with mode := .between, inDoubt := c = '\r' && s.hasLineFeeds }
    else s
  | .bars =>
    if c = '\r' || c = '|' && s.token.back = '\\'
    then { s with fault := "tools disagree on a name with a CR or a last backslash" }
    else if c = '|' then s.emit (.quoted s.token) else { s with token := s.token.push c }
  | .string => if c = '"' then s.emit (.word s.token) else { s with token := s.token.push c }
  | .word =>
    if isSpace c || c = '(' || c = ')' || c = ';' || c = '|' || c = '"'
    then (s.emit (.word s.token)).start c
    else { s with token := s.token.push c }

/-- The top-level forms of a text, each with its line. -/
def parse (text : String) : Except Refusal (List (Nat × Sexp)) :=
  let s := (text.foldl Scanner.next { hasLineFeeds := text.contains '\n' }).next '\n'
  match s.fault, s.mode, s.opened with
  | some cause, _, _ => throw (.at s.line (.malformed cause))
  | none, .between, [] => pure s.forms.toList
  | none, _, _ => throw (.at s.formLine (.malformed "a parenthesis, bar or quote is never closed"))

end Sexp
