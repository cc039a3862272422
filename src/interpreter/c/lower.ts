/** A sketch or a C program, from Lezer's tree to ours. */
import type { SyntaxNode } from "@lezer/common";
import { parser } from "@lezer/cpp";
import { lastAtOrBefore } from "../../base/search.js";
import { binary, unary } from "../operators.js";
import { Budget } from "../errors.js";
import { childrenOf, parseWithin } from "../syntax.js";
import {
  ANY,
  block,
  type Case,
  CONSTRUCTOR,
  type Expression,
  type Node,
  type Routine,
  type TextRange,
  type Timing,
  type Program,
  type Statement,
  type Type,
  type Variable,
} from "../tree.js";
import { CClass, withDefaults } from "./classes.js";
import { parseExpression } from "./expressions.js";
import { fromCSharp } from "./sharp.js";
import { Preprocessor, splitList, type Token } from "./tokens.js";
import { TypeNames } from "./types.js";

const LARGER_BOARD = /\bmain\s*\(|ledc[A-Z]|\bESP|WiFi|sizeof\s*\(\s*\w+\s*\)\s*\/\s*4\b/;
const ESP32_SIGN = /\bESP32|\bledc[A-Z]|\besp_\w+|\bxTaskCreatePinnedToCore|BluetoothSerial/i;
const DECLARATOR = /(Declarator|^(Field)?Identifier|^ScopedIdentifier)$/;
const STATEMENT = /(Statement|Declaration|Definition|Loop|Specifier|Specification)$/;

export function lowerC(text: string, readBeside: (name: string) => string | null, isSharp: boolean): Program {
  const types = new TypeNames(LARGER_BOARD.test(text) ? 4 : 2);
  const holds = (words: Token[]): boolean =>
    constantOf(parseExpression(words, types, { from: 0, to: 0 })) !== 0;
  const preprocessor = new Preprocessor(readBeside, holds).read(text);
  const { tokens } = preprocessor;
  const body = new CLowering(isSharp ? fromCSharp(tokens) : tokens, types).program();
  const plainRunLength = tokens.reduce((sum, { pieces, from, to }) => sum + (pieces ? to - from : 0), 0);
  return {
    ...{ isC: true, intBytes: types.intBytes, plainRunLength, body, readBeside },
    toneTiming: toneTimingOf(text),
    macroNames: preprocessor.macroNames,
    module: () => null,
    expression: (source) => parseExpression(preprocessor.tokensOf(source), types, { from: 0, to: 0 }),
  };
}

function toneTimingOf(text: string): Timing {
  if (/include\s*[<"]Tone32\.h/i.test(text)) return "blocks";
  return ESP32_SIGN.test(text) && !/ESP8266/i.test(text) ? "queues" : "runs on";
}

/** In an #if, a name that is no macro is 0. */
function constantOf(node: Expression): number {
  if (node.kind === "constant") return Number(node.value) || 0;
  if (node.kind === "unary") return Number(unary(node.operator, constantOf(node.of)));
  if (node.kind !== "binary") return 0;
  const left = constantOf(node.left);
  const right = constantOf(node.right);
  if (node.operator === "&&") return left && right;
  if (node.operator === "||") return left || right;
  return (
    Number(binary(node.operator, Math.trunc(left), Math.trunc(right), { isC: true, budget: new Budget() })) ||
    0
  );
}

/** What a text or a number holds is read later, from the token. */
function standInFor({ text }: Token): string {
  if (/^["']./s.test(text)) return '""';
  return /^\.?\d/.test(text) ? "1" : text.replace(/[^ -~]/g, "_");
}

class CLowering {
  /** Where each token begins in the text that Lezer is given. */
  private readonly starts: number[] = [];
  private readonly classes = new Map<string, CClass>();
  /** Classes that have been read, and whose statements are yet to be placed. */
  private readonly unplaced: Statement[] = [];
  /** The parameters of prototypes, which hold the defaults. */
  private readonly prototypes = new Map<string, Variable[][]>();

  constructor(
    private readonly tokens: readonly Token[],
    private readonly types: TypeNames,
  ) {}

  program(): Statement[] {
    let text = "";
    for (const token of this.tokens) {
      this.starts.push(text.length);
      text += `${standInFor(token)} `;
    }
    return this.statements(parseWithin(parser, text), true);
  }

  private indexAt(offset: number): number {
    return lastAtOrBefore(offset - 1, this.starts.length, (index) => this.starts[index]) + 1;
  }

  private tokensOf({ from, to }: TextRange): Token[] {
    return this.tokens.slice(this.indexAt(from), this.indexAt(to));
  }

  private placeOf({ from, to }: TextRange): TextRange {
    const first = this.tokens[this.indexAt(from)] ?? this.tokens[this.tokens.length - 1];
    return { from: first.from, to: Math.max(first.to, this.tokens[this.indexAt(to) - 1]?.to ?? 0) };
  }

  private nameOf(node: SyntaxNode): string {
    return this.tokensOf(node).at(-1)?.text ?? "";
  }

  /** `skip` tokens at its start are left out, and so is a semicolon at its end. */
  private expression(node: TextRange, skip: number = 0): Expression | null {
    const tokens = this.tokensOf(node).slice(skip);
    if (tokens.at(-1)?.text === ";") tokens.pop();
    return this.parsed(tokens, node);
  }

  private parsed(tokens: readonly Token[], near: TextRange): Expression | null {
    return tokens.length === 0 ? null : parseExpression(tokens, this.types, this.placeOf(near));
  }

  private needed(node: TextRange): Expression {
    return this.expression(node) ?? this.unfollowable(node);
  }

  private unfollowable(
    node: TextRange,
    what: string = "this code, which may have a mistake in it",
  ): Statement & Expression {
    return { kind: "unfollowable", at: this.placeOf(node), what };
  }

  /** Outside functions, what cannot be read is passed over unless it may sound. If it mattered, its name is missed later. */
  private statements(parent: SyntaxNode, isOutermost: boolean = false): Statement[] {
    const nodes = childrenOf(parent).filter(({ name, type }) => STATEMENT.test(name) || type.isError);
    const lowered = nodes.map((node) => ({
      node,
      statement: this.statement(node),
      classes: this.unplaced.splice(0),
    }));
    const maySound = (node: SyntaxNode): boolean =>
      this.tokensOf(node).some(({ text }) => /^(tone|delay|ledcWrite)/.test(text));
    return lowered.flatMap(({ node, statement, classes }) =>
      !isOutermost || statement.kind !== "unfollowable" || maySound(node) ? [...classes, statement] : classes,
    );
  }

  private statement(node: SyntaxNode | null | undefined): Statement {
    if (!node) return this.unfollowable({ from: Infinity, to: Infinity });
    const at = this.placeOf(node);
    const parts = childrenOf(node);
    const inner = parts.filter(({ name }) => STATEMENT.test(name));
    const test = (): Expression => this.needed(node.getChild("ConditionClause") ?? parts[parts.length - 1]);
    switch (node.name) {
      case "CompoundStatement":
        return block(at, this.statements(node));
      case "NamespaceDefinition":
      case "LinkageSpecification": {
        const list = node.getChild("DeclarationList");
        return { kind: "block", at, body: this.statements(list ?? node, true), isScope: false };
      }
      case "ExpressionStatement":
        return this.action(this.expression(node), at);
      case "Declaration":
        // Lezer takes a function that is cut off for a variable.
        return node.lastChild?.type.isError && node.getChild("InitDeclarator")?.getChild("FunctionDeclarator")
          ? this.unfollowable(node, "this function, which is never closed")
          : this.declaration(node);
      case "FunctionDefinition":
        return this.routine(node);
      case "IfStatement":
        return {
          kind: "if",
          at,
          test: test(),
          body: this.statement(inner[0]),
          otherwise: inner[1] ? this.statement(inner[1]) : null,
        };
      case "WhileStatement":
      case "DoStatement":
        return {
          kind: "loop",
          at,
          test: test(),
          step: null,
          body: this.statement(inner[0]),
          testsLast: node.name === "DoStatement",
        };
      case "ForStatement":
      case "ForRangeLoop":
        return this.forLoop(node, inner);
      case "SwitchStatement":
        return {
          kind: "switch",
          at,
          test: test(),
          cases: (inner[0]?.getChildren("CaseStatement") ?? []).map((each) => this.case(each)),
        };
      case "ReturnStatement":
        return { kind: "return", at, of: this.expression(node, 1) };
      case "BreakStatement":
      case "ContinueStatement":
        return { kind: node.name === "BreakStatement" ? "break" : "continue", at };
      case "LabeledStatement":
      case "TryStatement":
        return this.statement(inner[0]);
      case "GotoStatement":
        return this.unfollowable(node, "goto");
      case "TypeDefinition":
        this.types.defined.set(this.nameOf(parts[parts.length - 1]), this.typeOf(parts.slice(1, -1)));
        return this.enumerators(node);
      case "EnumSpecifier":
      case "StructSpecifier":
      case "ClassSpecifier":
        this.typeOf([node]);
        return this.enumerators(node);
      case "UsingDeclaration":
        return block(at, []);
      default:
        return this.unfollowable(node);
    }
  }

  private action(of: Expression | null, at: TextRange): Statement {
    return of ? { kind: "do", at, of } : block(at, []);
  }

  private case(node: SyntaxNode): Case {
    const label = node.firstChild?.name === "case" ? node.firstChild.nextSibling : null;
    return { label: label && this.needed(label), body: this.statements(node) };
  }

  private forLoop(node: SyntaxNode, inner: readonly SyntaxNode[]): Statement {
    const at = this.placeOf(node);
    const body = this.statement(inner.at(-1));
    const isRange = node.name === "ForRangeLoop";
    const [first, second = [], third = []] = splitList(
      this.tokensOf({ from: node.from, to: inner.at(-1)?.from ?? node.to }),
      1,
      isRange ? ":" : ";",
    ).items;
    if (isRange) {
      const name = first.at(-1)?.text ?? "";
      const each: Statement = {
        kind: "each",
        at,
        target: { kind: "name", name, at },
        source: this.parsed(second, node) ?? this.unfollowable(node),
        body,
      };
      const type = this.types.of(first.slice(0, -1).flatMap(({ text }) => (text === "&" ? [] : text)));
      return block(at, [{ kind: "declare", at, variables: [{ name, type, initial: null }] }, each]);
    }
    const start = inner.length > 1 ? this.statement(inner[0]) : this.action(this.parsed(first, node), at);
    return block(at, [
      start,
      { kind: "loop", at, test: this.parsed(second, node), step: this.parsed(third, node), body },
    ]);
  }

  /** An enum's names are variables, and so is the enum itself, for `Note::C`. */
  private enumerators(node: SyntaxNode): Statement {
    const at = this.placeOf(node);
    const list = (node.getChild("EnumSpecifier") ?? node).getChild("EnumeratorList");
    const variables = (list?.getChildren("Enumerator") ?? []).reduce<Variable[]>((earlier, each) => {
      const last: Expression =
        earlier.length > 0
          ? { kind: "name", name: earlier[earlier.length - 1].name, at }
          : { kind: "constant", value: -1, at };
      const next: Expression = {
        kind: "binary",
        operator: "+",
        left: last,
        right: { kind: "constant", value: 1, at },
        at,
      };
      earlier.push({
        name: this.tokensOf(each)[0].text,
        type: ANY,
        initial: this.expression(each, 2) ?? next,
      });
      return earlier;
    }, []);
    const name = list?.parent?.getChild("TypeIdentifier");
    const fields = variables.map((each): Variable => ({
      ...each,
      initial: { kind: "name", name: each.name, at },
    }));
    if (name) variables.push({ name: this.nameOf(name), type: { kind: "struct", fields }, initial: null });
    return { kind: "declare", at, variables };
  }

  private typeOf(nodes: readonly SyntaxNode[]): Type {
    const compound = nodes.find(({ name }) => /^(Enum|Struct|Class)Specifier$/.test(name));
    const list = compound?.getChild("FieldDeclarationList") ?? compound?.getChild("EnumeratorList");
    if (!compound || !list)
      return this.types.of(nodes.flatMap((node) => this.tokensOf(node).map(({ text }) => text)));
    const name = compound.getChild("TypeIdentifier");
    const type = compound.name === "EnumSpecifier" ? this.types.of(["int"]) : this.struct(compound, list);
    if (name) this.types.defined.set(this.nameOf(name), type);
    return type;
  }

  private struct(node: SyntaxNode, list: SyntaxNode): Type {
    const name = this.nameOf(node.getChild("TypeIdentifier") ?? node);
    const baseName = node.getChild("BaseClassClause")?.getChild("TypeIdentifier");
    const base = baseName ? this.classes.get(this.nameOf(baseName)) : undefined;
    const made = new CClass(name, base, this.placeOf(node));
    this.classes.set(name, made);
    for (const field of childrenOf(list).filter((each) => each.name.endsWith("Declaration"))) {
      this.notePrototype(field, name);
      const { variables: enumerators } = this.enumerators(field) as Node<"declare">;
      const isConstructor =
        DECLARATOR.test(field.firstChild?.name ?? "") || this.tokensOf(field)[0].text === "explicit";
      if (isConstructor) made.noteConstructor();
      else
        made.addVariables([
          ...enumerators.map((each): Variable => ({ ...each, mode: "static" })),
          ...this.variables(field),
        ]);
    }
    const methods = list.getChildren("FunctionDefinition");
    const hasMembers = methods.length > 0 || this.prototypes.has(`${name}::`) || made.needsScope;
    if (!hasMembers) return { kind: "struct", fields: made.type.fields };
    this.types.defined.set(name, made.type);
    const nested = this.unplaced.splice(0);
    for (const method of methods) this.routine(method, made);
    this.unplaced.push(...nested, made.statement());
    return made.type;
  }

  private notePrototype(node: SyntaxNode, className: string = ""): void {
    const head = headOf(node);
    if (!head?.firstChild) return;
    const key = `${className}::${this.nameOf(head.firstChild)}`;
    this.prototypes.set(`${className}::`, []);
    this.prototypes.set(key, [...(this.prototypes.get(key) ?? []), this.parametersOf(head)].slice(-8));
  }

  private parametersOf(head: SyntaxNode): Variable[] {
    return childrenOf(head.getChild("ParameterList") ?? head)
      .flatMap((each) => this.variables(each))
      .map((each): Variable => (each.type.kind === "array" ? { ...each, type: { kind: "pointer" } } : each));
  }

  /** The class that a name such as `Chime::ring` is of. */
  private ownerOf(node: SyntaxNode): CClass | undefined {
    const words = this.tokensOf(node).map(({ text }) => text);
    const end = words.findIndex((word) => /^[=([{]$/.test(word));
    const name = end < 0 ? words : words.slice(0, end);
    return name.at(-2) === "::" ? this.classes.get(name.at(-3) ?? "") : undefined;
  }

  private declaration(node: SyntaxNode): Statement {
    const at = this.placeOf(node);
    // Outside a function, Lezer takes a call for a declaration with no type.
    if (DECLARATOR.test(node.firstChild?.name ?? "")) return this.action(this.expression(node), at);
    this.notePrototype(node);
    const own = this.variables(node);
    const owner = this.ownerOf(node);
    if (owner) return owner.statement([{ kind: "declare", at, variables: own }]);
    const { variables } = this.enumerators(node) as Node<"declare">;
    if (childrenOf(node).some(({ type, from, to }) => type.isError && to > from))
      return this.unfollowable(node);
    return {
      kind: "declare",
      at,
      variables: this.tokensOf(node)[0].text === "extern" ? [] : [...variables, ...own],
    };
  }

  /** Of a declaration, a field or a parameter. */
  private variables(node: SyntaxNode): Variable[] {
    const parts = childrenOf(node);
    const first = parts.findIndex(({ name }) => DECLARATOR.test(name));
    if (first < 0) return [];
    const base = this.typeOf(parts.slice(0, first));
    const isStatic = parts[0].name === "static";
    return parts.slice(first).flatMap((part, index, rest) => {
      const before = rest[index - 1] as SyntaxNode | undefined;
      if (before && before.name !== ",") return [];
      const isWithValues =
        part.name === "InitDeclarator" || (base.kind === "struct" && this.isMadeOfNames(part));
      const declarator = isWithValues ? (part.firstChild as SyntaxNode) : part;
      const end = rest.slice(index).find(({ name }) => name === ",")?.from ?? node.to;
      const variable = this.declared(declarator, base);
      if (!variable) return [];
      const initial = this.initial(this.tokensOf({ from: declarator.to, to: end }), variable.type, part);
      return { ...variable, initial: initial ?? variable.initial, mode: isStatic ? "static" : variable.mode };
    });
  }

  /** Lezer takes `Chime bell(PIN)` for a function's prototype. */
  private isMadeOfNames(node: SyntaxNode): boolean {
    if (node.name !== "FunctionDeclarator" || node.parent?.name !== "Declaration") return false;
    const values = splitList(this.tokensOf(node), 1).items;
    return values.every((words) => words.length === 1 && !this.types.has(words[0].text));
  }

  private initial(tokens: Token[], type: Type, near: TextRange): Expression | null {
    if (tokens.at(-1)?.text === ";") tokens.pop();
    if (tokens[0]?.text === "=") return this.parsed(tokens.slice(1), near);
    if (tokens[0]?.text === ":") return null;
    if (tokens[0]?.text !== "(") return this.parsed(tokens, near);
    // As in Buzzer buzzer(8).
    if (type.kind === "struct" && type.hasConstructor) return this.parsed(inBraces(tokens), near);
    const maker = type.kind === "library" ? [{ ...tokens[0], text: type.name }] : [];
    return this.parsed([...maker, ...tokens], near);
  }

  /** Null for a function's prototype. */
  private declared(node: SyntaxNode, type: Type): Variable | null {
    const inner = childrenOf(node).find(({ name }) => DECLARATOR.test(name));
    if (!inner || node.name === "ScopedIdentifier") return { name: this.nameOf(node), type, initial: null };
    if (node.name === "PointerDeclarator") return this.declared(inner, { kind: "pointer" });
    if (node.name === "ArrayDeclarator") {
      const length = this.parsed(this.tokensOf({ from: inner.to, to: node.to }).slice(1, -1), node);
      return this.declared(inner, { kind: "array", of: type, length });
    }
    const variable = this.declared(inner, node.name === "FunctionDeclarator" ? ANY : type);
    if (node.name === "ReferenceDeclarator") return variable && { ...variable, mode: "reference" };
    return node.name === "FunctionDeclarator" && inner.name !== "ParenthesizedDeclarator" ? null : variable;
  }

  /** A method is added to its class, wherever it is written. */
  private routine(node: SyntaxNode, enclosing?: CClass): Statement {
    const parts = childrenOf(node);
    const head = headOf(node);
    if (!head?.firstChild || !head.getChild("ParameterList")) return this.unfollowable(node);
    const at = this.placeOf(head);
    if (this.tokensOf(head.firstChild).some(({ text }) => /^(~|operator)$/.test(text))) return block(at, []);
    const owner = enclosing ?? this.ownerOf(head.firstChild);
    const name = this.nameOf(head.firstChild);
    const outerAt = parts.findIndex((part) => part.name.endsWith("Declarator"));
    const body = node.getChild("CompoundStatement");
    const routine: Routine = {
      name: name === owner?.name ? CONSTRUCTOR : name,
      parameters: withDefaults(
        this.parametersOf(head),
        this.prototypes.get(`${owner?.name ?? ""}::${name}`) ?? [],
      ),
      result: parts[outerAt].name === head.name ? this.typeOf(parts.slice(0, outerAt)) : ANY,
      body: body || !owner ? this.statement(body) : block(at, []),
    };
    if (!owner) return { kind: "define", at, routine };
    const initialisers = (node.getChild("FieldInitializerList")?.getChildren("FieldInitializer") ?? []).map(
      (each) => {
        const [field, ...values] = this.tokensOf(each);
        return { name: field.text, values: this.parsed(inBraces(values), each) ?? this.unfollowable(each) };
      },
    );
    owner.addMethod(routine, initialisers);
    return block(at, []);
  }
}

/** The name and the parameters of a function. */
function headOf(node: SyntaxNode): SyntaxNode | null {
  let head = childrenOf(node).find(({ name }) => name.endsWith("Declarator")) ?? null;
  while (head && head.name !== "FunctionDeclarator") head = head.lastChild;
  return head;
}

function inBraces(tokens: readonly Token[]): Token[] {
  return [{ ...tokens[0], text: "{" }, ...tokens.slice(1, -1), { ...tokens[tokens.length - 1], text: "}" }];
}
