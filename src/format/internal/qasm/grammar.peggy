// OpenQASM 2 and 3. The tree is described in syntax.ts.
//
// Options: `version`, for a text that does not state its own; `maxDepth`; `refuse(reason, detail, at)`; and
// `begin(version)`, which returns the function that takes each top-level statement, so that no whole tree is kept.
//
// Each token takes the space after it. No two alternatives share a prefix that nests, which keeps the time linear.
// A repetition holds all that it matches in an array, so runs of characters are bounded, or taken in pieces.

{{
// @ts-nocheck: the generated parser is plain JavaScript.
import { byPrecedence, keywords } from "../internal/qasm/syntax.ts"

const MAX_DIGITS = 20_000
}}

{
  let version = options.version
  let accept
  let depth = 0
  let isTiming = false
  // Quantinuum's library adds assignments to version 2, and in them ^ is not a power but an exclusive or.
  let isQuantinuum = false
  let inQuantinuumAssignment = false

  const refuse = (reason, detail) => options.refuse(reason, detail, offset())
  const node = (kind, fields) => Object.assign(fields, { kind, at: offset() })
  const enter = () =>
    ++depth <= options.maxDepth ||
    refuse("TooLarge", `Brackets and blocks nest over ${options.maxDepth} deep. Flatten them, or raise FormatLimits.`)
  const leave = (inner) => {
    depth--
    return inner !== null
  }
  const integer = (digits) =>
    digits.length <= MAX_DIGITS
      ? BigInt(digits.replaceAll("_", ""))
      : refuse("TooLarge", `A number has over ${MAX_DIGITS} digits.`)
}

Program = _ Header? &{ return (accept = options.begin(version)) } TopLevel*

Header = "OPENQASM" End number:VersionNumber _ ";" _ {
  version = Number.parseInt(number, 10)
  if (version !== 2 && version !== 3) refuse("Unsupported", `Version ${number} is not known. Use 2.0 or 3.0.`)
}

VersionNumber "a version" = $([0-9]|1..4| ("." [0-9]|1..4|)?)

TopLevel = statement:Statement { accept(statement) }

Statement
  = Apply
  / "measure" End source:Reference target:("->" _ @Reference)? ";" _ { return node("Measure", { source, target }) }
  / If
  / "reset" End target:Reference ";" _ { return node("Reset", { target }) }
  / "barrier" End targets:References ";" _ { return node("Barrier", { targets }) }
  / "include" End file:String ";" _ {
      isQuantinuum ||= file.startsWith("hqslib1")
      return node("Include", { file })
    }
  / of:("qreg" { return "qubit" } / "creg" { return "bit" }) End name:Name size:Size? ";" _ {
      return node("Register", { of, name, size, value: null })
    }
  / "gate" End head:Signature body:Braces { return node("Definition", { ...head, body }) }
  / "opaque" End head:Signature ";" _ { return node("Definition", { ...head, body: null }) }
  / ";" _ { return node("Group", { body: [] }) }
  / &{ return version === 3 } @Version3Statement
  / &{ return isQuantinuum } @QuantinuumAssignment
  / &{ return isQuantinuum } Name|2..1000, "," _| "=" {
      refuse("Unsupported", "This is a call to WebAssembly, which a circuit cannot make.")
    }

QuantinuumAssignment = target:Reference "=" _ &{ return (inQuantinuumAssignment = true) } value:Expression ";" _ {
  inQuantinuumAssignment = false
  return node("Assign", { target, operator: null, value })
}

Version3Statement
  = target:Reference operator:Assignment value:Value ";" _ {
      return value.kind === "Measurement" && operator === ""
        ? node("Measure", { source: value.source, target })
        : node("Assign", { target, operator: operator || null, value })
    }
  / Reference "~=" { refuse("Unsupported", 'The operator "~=" never had a meaning in OpenQASM. Write "a = ~b".') }
  / "qubit" End size:Size? name:Name ";" _ { return node("Register", { of: "qubit", name, size, value: null }) }
  / ("output" End)? "bit" End size:Size? name:Name value:("=" _ @Value)? ";" _ {
      return node("Register", { of: "bit", name, size, value })
    }
  / role:(@("const" / "output") End)? type:Type name:Name value:("=" _ @Value)? ";" _ {
      return node("Variable", { role, type, name, value })
    }
  / "array" End "[" _ "qubit" End "," _ size:Expression "]" _ name:Name ";" _ {
      return node("Register", { of: "qubit", name, size, value: null })
    }
  / constant:("const" End)? "array" End "[" _ type:Type "," _ shape:Expressions "]" _ name:Name
    value:("=" _ @ArrayValue)? ";" _ {
      return node("Array", { isConstant: constant !== null, type, shape, name, value })
    }
  / symbol:SymbolName? "input" End type:Type name:Name ";" _ { return node("Input", { type: type.name, name, symbol }) }
  / "def" End name:Name "(" _ params:Parameter|.., "," _| ("," _)? ")" _ returns:("->" _ @Type)? body:Braces {
      return node("Subroutine", { name, params, returns, body })
    }
  / "return" End value:Value? ";" _ { return node("Return", { value }) }
  / "let" End name:Name "=" _ parts:Reference|1.., "++" _| ";" _ { return node("Alias", { name, parts }) }
  / "delay" End duration:Size targets:References ";" _ { return node("Delay", { duration, targets }) }
  / "for" End type:Type? name:Name "in" End values:("[" _ @Range "]" _ / Set / Expression) body:Body {
      return node("For", { type, name, values, body })
    }
  / word:("break" / "continue" / "end") End ";" _ { return node("Jump", { word }) }
  / "while" End condition:Brackets body:Body { return node("While", { condition, body }) }
  / "switch" End subject:Brackets "{" _ cases:Case* otherwise:("default" End @Braces)? "}" _ {
      return node("Switch", { subject, cases, otherwise })
    }
  / ("box" End Size?)? body:Braces { return node("Group", { body }) }
  / "#"? "pragma" !NamePart text:$RestOfLine _ { return node("Pragma", { text: text.trim() }) }
  / annotations:Annotation|1..1000| statement:(Statement / (&"}" / !.) { return node("Group", { body: [] }) }) {
      return { ...statement, annotations: [...annotations, ...(statement.annotations ?? [])] }
    }
  / detail:Unsupported { refuse("Unsupported", detail) }
  / !Keyword value:Expression ";" _ { return node("Evaluate", { value }) }

Keyword = name:Name &{ return keywords[3].has(name) && !/^(pow|durationof|u?int|float|angle|bool|bit)$/.test(name) }

Unsupported "a statement"
  = word:$("defcalgrammar" / "defcal" / "cal") End {
      return `"${word}" belongs to pulse calibrations, which a circuit cannot hold. Rewrite the program without them.`
    }
  / "extern" End name:Name? {
      return `A circuit cannot call the "extern" function ${JSON.stringify(name ?? "")}. Write it as a def.`
    }
  / "const" End name:Name "=" {
      return `The const "${name}" has no type, as in the drafts of version 3. Give it one, such as int or float.`
    }
  / word:("input" / "output") End "array" End {
      return `An "${word} array" has no counterpart in a circuit. Declare an ${word} for each element.`
    }
  / name:GateName ("(" _ Expressions ")" _)? Size Reference {
      return `A circuit cannot give the gate "${name}" a duration. Remove it, or use a delay.`
    }

Assignment "an assignment" = @$("**" / "<<" / ">>" / [-+*/%&|^])? "=" !"=" _

Parameter
  = "qubit" End size:Size? name:Name { return { kind: "qubit", name, size } }
  / "qreg" End name:Name size:Size? { return { kind: "qubit", name, size } }
  / "creg" End name:Name width:Size? { return { kind: "scalar", name, type: { name: "bit", width } } }
  / access:("readonly" / "mutable" / "const") End "array" End "[" _ type:Type "," _
    shape:("#dim" _ "=" _ rank:Expression { return { rank } } / Expressions) "]" _ name:Name {
      return { kind: "array", name, isMutable: access === "mutable", type, shape }
    }
  / type:Type name:Name { return { kind: "scalar", name, type } }

Annotation "a statement" = !(SymbolName "input") "@" text:$(Letter RestOfLine) _ { return text.trim() }

SymbolName "a statement" = "@name" [ \t]+ text:$('"' ("\\" . / [^"\n])|..65536| '"') _ {
  try {
    return JSON.parse(text)
  } catch {
    return refuse("Malformed", "The name in this annotation is not a JSON string.")
  }
}

Apply
  = modifiers:Modifier* name:GateName args:("(" _ @Expressions ")" _)? targets:References ";" _ {
      return { kind: "Apply", at: offset(), name, modifiers, args: args ?? [], targets }
    }

GateName "a gate" = @name:Name !{ return keywords[version].has(name) }

Modifier = &{ return version === 3 } name:ModifierName argument:Brackets? "@" _ { return { name, argument } }

ModifierName "a gate" = @("ctrl" / "negctrl" / "inv" / "pow") End

Signature = name:GateName params:("(" _ @Names ")" _)? qubits:Names { return { name, params: params ?? [], qubits } }

If = "if" End condition:Brackets body:Body otherwise:(&{ return version === 3 } "else" End @Body)? {
  return node("If", { condition, body, otherwise })
}

Case = "case" End labels:Expressions body:Braces { return { labels, body } }

Body = Braces / !"{" &{ return enter() } inner:Statement? &{ return leave(inner) } { return [inner] }

Braces = "{" _ &{ return enter() } @inner:Statement* &{ return leave(inner) } "}" _

Type
  = name:TypeName width:Size? { return { name, width } }
  / ComplexName width:("[" _ "float" End @Size? "]" _)? { return { name: "complex", width } }

TypeName "a type" = @("int" / "uint" / "float" / "angle" / "bool" / "bit" / "duration" / "stretch") End

ComplexName "a type" = "complex" End

Value = "measure" End source:Reference { return { kind: "Measurement", source } } / ArrayValue

ArrayValue = List / operands:Reference|2.., "++" _| { return { kind: "Joined", operands } } / Expression

List = "{" _ &{ return enter() } inner:(List / Expression)|.., "," _| &{ return leave(inner) } ("," _)? "}" _ {
  return { kind: "List", operands: inner }
}

References = @Reference|.., "," _| ("," _)?

Reference = name:(Name / PhysicalQubit) index:Subscript? further:(&{ return index !== null } @Subscript+)? {
  return further === null ? { kind: "Reference", name, index } : { kind: "Reference", name, index, further }
}

Subscript = "[" _ first:Index rest:("," _ @Index)* ("," _)? "]" _ {
  return rest.length === 0 ? first : { kind: "Indices", items: [first, ...rest] }
}

Index
  = digits:PlainIndex { return { kind: "Number", value: BigInt(digits) } }
  / Set
  / start:Expression? rest:RangeEnd? &{ return start !== null || rest !== null } {
      return rest === null ? start : { kind: "Range", start, ...rest }
    }

PlainIndex "a number" = @$[0-9]|1..9| &"]"

Range = start:Expression? rest:RangeEnd { return { kind: "Range", start, ...rest } }

RangeEnd = ":" _ second:Expression? third:(":" _ @Expression)? {
  return third === null ? { step: null, stop: second } : { step: second, stop: third }
}

Set = "{" _ items:Expressions "}" _ { return { kind: "Set", items } }

Size = "[" _ @Expression "]" _

Brackets = "(" _ @Expression ")" _

Expressions = @Expression|.., "," _| ("," _)?

Expression = first:Factor rest:(Operator Factor / Membership List)* {
  return rest.length === 0
    ? first
    : byPrecedence([first, ...rest.map((pair) => pair[1])], rest.map((pair) => pair[0]))
}

Operator "an operator"
  = @("||" / "&&" / "==" / "!=" / "<=" / ">=" / "<<" / ">>" / [-+*/%&|^<>]) _

Membership "an operator" = &{ return version === 3 } @"in" End

// Every way in which an expression nests passes through here.
Factor = &{ return enter() } @inner:(Signed / Power)? &{ return leave(inner) }

Signed = operator:Sign operand:Factor { return { kind: "Unary", operator, operands: [operand] } }

Sign "a number" = @[-+!~] _

Power = base:Atom exponent:(PowerOperator @Factor)? {
  return exponent === null ? base : { kind: "Chain", operands: [base, exponent], operators: ["**"] }
}

PowerOperator "an operator" = ("**" / &{ return version === 2 && !inQuantinuumAssignment } "^") _

Atom
  = base:Primary subscripts:Subscript* {
      return subscripts.length === 0 ? base : { kind: "Indexed", operands: [base], subscripts }
    }
  / !(&{ return version === 3 } Reserved) @Reference

Primary = Literal / Brackets / &{ return version === 3 } @Version3Primary / !(&{ return version === 3 } Reserved) @Call

Reserved = (TypeName / ComplexName / "durationof" End) [[(]

Call = name:Name "(" _ operands:Expressions ")" _ { return { kind: "Call", name, operands } }

Version3Primary
  = type:Type operand:Brackets { return { kind: "Cast", type, operands: [operand] } }
  / DurationOf "(" _ body:Braces? &{ isTiming = false; return body !== null } ")" _ {
      return { kind: "DurationOf", body, text: text().trim().slice(0, 200).replace(/\s+/g, " ") }
    }

// A statement may be tried both as a gate and as an expression, which would double the time at each level.
DurationOf "a number" = "durationof" End &"(" {
  if (isTiming) refuse("Unsupported", "One durationof cannot hold another. Give the inner one a name first.")
  isTiming = true
}

Literal "a number"
  = digits:$("0" ([xX] [0-9a-fA-F] [0-9a-fA-F_]|..20000| / [bB] [01] [01_]|..20000| / "o" [0-7] [0-7_]|..20000|)) _ {
      return { kind: "Number", value: integer(digits) }
    }
  / digits:$((Digits ("." Digits?)? / "." Digits) ([eE] [-+]? Digits)?) _ unit:(Unit / @"j" End)? {
      if (unit === "j") return { kind: "Imaginary" }
      if (unit === null && !/[.eE]/.test(digits)) return { kind: "Number", value: integer(digits) }
      const amount = Number(digits.replaceAll("_", ""))
      if (unit === "im") return { kind: "Complex", im: amount }
      return unit === null ? { kind: "Number", value: amount } : { kind: "Duration", amount, unit }
    }
  / '"' digits:$[01_]|1..1000000| '"' _ { return { kind: "BitString", digits: digits.replaceAll("_", "") } }

Digits = [0-9] [0-9_]|..20000|

Unit = &{ return version === 3 } @("dt" / "ns" / "us" / "µs" / "μs" / "ms" / "s" / "im") End

String "a file name in straight quotes" = '"' @$[^"\n]|..4096| '"' _ / "'" @$[^'\n]|..4096| "'" _

Names = @Name|.., "," _| ("," _)?

Name "a name" = @$(Letter NamePart|..1024|) _

PhysicalQubit "a name" = @$("$" [0-9]|1..9|) _

Letter = [A-Za-z_\u00b5\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u1fff\u2100-\u214f\u3040-\ud7ff]

NamePart = Letter / [0-9]

End = !NamePart _

_ "space" = ([ \t\n\f\u00a0\u200b\ufeff]|1..4096| { return null } / &"/" Comment)*

RestOfLine = ([^\n]|1..4096| { return null })*

Comment
  = "//" RestOfLine { return null }
  / "/*" ((!"*/" .)|1..4096| { return null })* closed:"*/"? { if (closed === null) refuse("Malformed", "This comment is never closed with */.") }
