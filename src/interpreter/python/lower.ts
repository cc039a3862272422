/** A Python program, from Lezer's tree to ours. */
import type { SyntaxNode } from "@lezer/common";
import { parser } from "@lezer/python";
import { unescaped } from "../c/expressions.js";
import { childrenOf, parseWithin } from "../syntax.js";
import {
  ANY,
  awaitOf,
  type Clause,
  type Expression,
  type TextRange,
  type Program,
  type Routine,
  type Statement,
  type Variable,
} from "../tree.js";

const OPERATORS = new Map(
  Object.entries({ and: "&&", or: "||", not: "!", is: "==", "is not": "!=", "<>": "!=" }),
);
const COMPARISON = /^([<>]=?|[=!]=)$/;
/** Handlers of these never run here. */
const NEVER_RAISED = /^\(?\s*(KeyboardInterrupt|ImportError|OSError|SystemExit)\b/;

export function lowerPython(text: string, readBeside: (name: string) => string | null): Program {
  const lower = (source: string, place: TextRange | null): Statement[] =>
    new PythonLowering(source, place).statements(parseWithin(parser, `${source}\n`));
  const modules = new Map<string, Statement[] | null>();
  const module = (name: string, at: TextRange): Statement[] | null => {
    if (!modules.has(name)) {
      const source = readBeside(`${name}.py`);
      modules.set(name, source === null ? null : lower(source, at));
    }
    return modules.get(name) ?? null;
  };
  const expression = (source: string): Expression => {
    const [first] = lower(source.trim(), null);
    return first?.kind === "do" ? first.of : { kind: "constant", value: null, at: { from: 0, to: 0 } };
  };
  return { isC: false, intBytes: 4, body: lower(text, null), module, expression, readBeside };
}

/** The runs of nodes between separators. */
function split(nodes: readonly SyntaxNode[], separator: string): SyntaxNode[][] {
  const runs: SyntaxNode[][] = [[]];
  for (const node of nodes) {
    if (node.name === separator) runs.push([]);
    else runs[runs.length - 1].push(node);
  }
  return runs;
}

function filled(runs: SyntaxNode[][]): SyntaxNode[][] {
  return runs.filter((run) => run.length > 0);
}

class PythonLowering {
  constructor(
    private readonly text: string,
    private readonly place: TextRange | null,
  ) {}

  statements(parent: SyntaxNode): Statement[] {
    return childrenOf(parent).flatMap((node) => (/^[:;]$/.test(node.name) ? [] : this.statement(node)));
  }

  private source({ from, to }: TextRange): string {
    return this.text.slice(from, to);
  }

  private at({ from, to }: TextRange): TextRange {
    return this.place ?? { from, to };
  }

  private unfollowable(node: SyntaxNode, what?: string): Statement & Expression {
    const construct = node.name.replace(/(Statement|Expression)$/, "").toLowerCase();
    const isMistake = node.type.isError || childrenOf(node).some(({ type }) => type.isError);
    return {
      kind: "unfollowable",
      at: this.at(node),
      what: what ?? (isMistake ? "this code, which may have a mistake in it" : `"${construct}"`),
    };
  }

  private sequence(node: TextRange, body: readonly Statement[]): Statement {
    return { kind: "block", at: this.at(node), body, isScope: false };
  }

  private body(node: SyntaxNode): Statement {
    return this.sequence(node, this.statements(node));
  }

  /** Each keyword of a compound statement, with what follows it and its body. */
  private clauses(parts: readonly SyntaxNode[]): { keyword: string; head: SyntaxNode[]; body: Statement }[] {
    const bodies = parts.filter(({ name }) => name === "Body");
    return filled(split(parts, "Body")).map(([keyword, ...head], index) => ({
      keyword: keyword.name,
      head,
      body: this.body(bodies[index]),
    }));
  }

  private statement(node: SyntaxNode): Statement {
    const at = this.at(node);
    const parts = childrenOf(node).filter(({ name }) => name !== "async");
    if (parts.some(({ type }) => type.isError)) return this.unfollowable(node);
    const action = (of: Expression): Statement => ({ kind: "do", at, of });
    switch (node.name) {
      case "ExpressionStatement":
        return action(this.tuple(parts, node));
      case "AssignStatement": {
        const sides = split(
          parts.filter(({ name }) => name !== "TypeDef"),
          "AssignOp",
        ).map((side) => this.tuple(side, node));
        return action(
          sides.reduceRight((right, left) => ({ kind: "assign", operator: "", left, right, at })),
        );
      }
      case "UpdateStatement": {
        const [left, right] = split(parts, "UpdateOp").map((side) => this.tuple(side, node));
        return action({ kind: "assign", operator: this.source(parts[1]).slice(0, -1), left, right, at });
      }
      case "StatementGroup":
        return this.body(node);
      case "PassStatement":
      case "PrintStatement":
      case "AssertStatement":
        return this.sequence(node, []);
      case "BreakStatement":
      case "ContinueStatement":
      case "RaiseStatement":
        return { kind: parts[0].name as "break", at };
      case "ReturnStatement":
        return { kind: "return", at, of: parts.length > 1 ? this.tuple(parts.slice(1), node) : null };
      case "ScopeStatement":
        return {
          kind: parts[0].name as "global",
          at,
          names: node.getChildren("VariableName").map((name) => this.source(name)),
        };
      case "ImportStatement":
        return this.imports(node);
      case "FunctionDefinition":
        return {
          kind: "define",
          at,
          routine: this.routine(this.source(parts[1]), node, this.body(parts[parts.length - 1])),
        };
      case "DecoratedStatement": {
        const isPlain = node
          .getChildren("Decorator")
          .every((each) => !/property|setter|staticmethod|classmethod/.test(this.source(each)));
        return isPlain ? this.statement(parts[parts.length - 1]) : this.sequence(node, []);
      }
      case "ClassDefinition": {
        const parent = node.getChild("ArgList")?.getChild("VariableName");
        return {
          kind: "class",
          at,
          name: this.source(parts[1]),
          parent: parent ? this.expression(parent) : null,
          body: this.body(parts[parts.length - 1]),
        };
      }
      default:
        return node.getChild("Body") ? this.compound(node, parts) : this.unfollowable(node);
    }
  }

  private compound(node: SyntaxNode, parts: readonly SyntaxNode[]): Statement {
    const at = this.at(node);
    const clauses = this.clauses(parts);
    const [{ keyword, head, body }] = clauses;
    const bodyOf = (word: string): Statement | null =>
      clauses.find((clause) => clause.keyword === word)?.body ?? null;
    const otherwise = bodyOf("else");
    if (keyword === "while")
      return { kind: "loop", at, test: this.tuple(head, node), step: null, body, otherwise };
    if (keyword === "for") {
      const [target, source] = split(head, "in").map((side) => this.tuple(side, node));
      return { kind: "each", at, target, source, body, otherwise };
    }
    if (keyword === "try") {
      const handler = clauses.find(
        (clause) =>
          clause.keyword === "except" && !(clause.head[0] && NEVER_RAISED.test(this.source(clause.head[0]))),
      );
      return { kind: "try", at, body, handler: handler?.body ?? null, otherwise, last: bodyOf("finally") };
    }
    if (keyword === "with") {
      const openings = split(head, ",").map(([opened, , name]): Statement => {
        const right = this.expression(opened);
        return {
          kind: "do",
          at,
          of: name ? { kind: "assign", operator: "", left: this.expression(name), right, at } : right,
        };
      });
      return this.sequence(node, [...openings, body]);
    }
    const tested = clauses.filter((clause) => clause.keyword !== "else");
    return tested.reduceRight<Statement | null>(
      (rest, clause) => ({
        kind: "if",
        at,
        test: this.tuple(clause.head, node),
        body: clause.body,
        otherwise: rest,
      }),
      otherwise,
    ) as Statement;
  }

  private imports(node: SyntaxNode): Statement {
    const [, from, list = ""] =
      /^(?:from\s+(\S+)\s+)?import([^]*)/.exec(this.source(node).replace(/#.*|[()\\]/g, " ")) ?? [];
    const items = list.split(",").filter((item) => item.trim() !== "");
    const imports = items.map((item): Statement => {
      const [name, , alias] = item.trim().split(/\s+/) as [string, string?, string?];
      const module = from ?? (alias ? name : name.split(".")[0]);
      return {
        kind: "import",
        at: this.at(node),
        module,
        member: from ? name : null,
        as: alias ?? name.split(".")[0],
      };
    });
    return this.sequence(node, imports);
  }

  private routine(name: string, node: SyntaxNode, body: Statement): Routine {
    const list = childrenOf(node.getChild("ParamList") ?? node).filter(
      (each) => !/^([()]|TypeDef)$/.test(each.name),
    );
    const parameters = filled(split(list, ",")).flatMap((run): Variable | [] => {
      const variable = run.find((each) => each.name === "VariableName");
      const initial = run[1]?.name === "AssignOp" ? this.tuple(run.slice(2), node) : null;
      if (!variable || run[0].name === "**") return [];
      return {
        name: this.source(variable),
        type: ANY,
        initial,
        mode: run[0].name === "*" ? "rest" : undefined,
      };
    });
    return { name, parameters, result: ANY, body, isAsync: node.firstChild?.name === "async" };
  }

  /** With a comma, it is a tuple. */
  private tuple(nodes: readonly SyntaxNode[], parent: SyntaxNode): Expression {
    const runs = split(nodes, ",");
    if (nodes.length === 0) return this.unfollowable(parent);
    return runs.length > 1
      ? { kind: "list", at: this.at(parent), items: filled(runs).map((run) => this.item(run, parent)) }
      : this.item(nodes, parent);
  }

  /** An item of a list or of a call. */
  private item(run: readonly SyntaxNode[], parent: SyntaxNode): Expression {
    const at = this.at(parent);
    if (run.length === 1) return this.expression(run[0]);
    if (run[0].name === "*") return { kind: "spread", at, of: this.expression(run[1]) };
    if (run[1].name === "AssignOp")
      return { kind: "keyword", at, name: this.source(run[0]), of: this.item(run.slice(2), parent) };
    const start = run.findIndex(({ name }) => name === "for");
    if (start < 0) return this.unfollowable(parent, run[0].name === "**" ? '"**"' : undefined);
    const clauses = split(run.slice(start + 1), "for").flatMap((clause): Clause[] => {
      const [loop, ...tests] = split(clause, "if");
      const [target, source] = split(loop, "in").map((side) => this.tuple(side, parent));
      return [
        { target, source },
        ...tests.map((test) => ({ target: null, source: this.tuple(test, parent) })),
      ];
    });
    return {
      kind: "comprehension",
      at,
      key: start > 1 ? this.expression(run[0]) : null,
      item: this.expression(run[start - 1]),
      clauses,
    };
  }

  private items(inside: readonly SyntaxNode[], parent: SyntaxNode): Expression[] {
    const runs = inside.some(({ name }) => name === "for") ? [inside] : filled(split(inside, ","));
    return runs.map((run) => this.item(run, parent));
  }

  private expression(node: SyntaxNode): Expression {
    const at = this.at(node);
    const parts = childrenOf(node);
    const inside = parts.slice(1, -1);
    if (parts.some(({ type }) => type.isError)) return this.unfollowable(node);
    if (node.name.includes("Comprehension")) return this.item(inside, node);
    switch (node.name) {
      case "VariableName":
        return { kind: "name", at, name: this.source(node) };
      case "Number": {
        const text = this.source(node).replaceAll("_", "");
        const isReal = !/^0x/i.test(text) && /[.e]/i.test(text);
        if (!isReal && !Number.isSafeInteger(Number(text))) return { kind: "name", at, name: text };
        return { kind: "constant", at, value: Number(text), realBytes: isReal ? 8 : undefined };
      }
      case "Boolean":
      case "None":
        return {
          kind: "constant",
          at,
          value: node.name === "None" ? null : Number(this.source(node) === "True"),
        };
      case "String":
      case "FormatString":
        return this.string(node);
      case "ContinuedString":
        return { kind: "format", at, items: parts.map((part) => this.string(part)) };
      case "ParenthesizedExpression":
        return this.expression(parts[1]);
      case "AwaitExpression":
        return awaitOf(this.expression(parts[1]));
      case "ArrayExpression":
      case "TupleExpression":
      case "SetExpression":
        return { kind: "list", at, items: this.items(inside, node) };
      case "DictionaryExpression": {
        const pairs = filled(split(inside, ","));
        if (pairs.some((pair) => pair.length !== 3)) return this.unfollowable(node, '"**"');
        return {
          kind: "dict",
          at,
          keys: pairs.map(([key]) => this.expression(key)),
          items: pairs.map(([, , item]) => this.expression(item)),
        };
      }
      case "CallExpression":
        return {
          kind: "call",
          at,
          of: this.expression(parts[0]),
          items: this.items(childrenOf(parts[1]).slice(1, -1), parts[1]),
        };
      case "MemberExpression":
        return this.member(node, parts);
      case "UnaryExpression":
        return {
          kind: "unary",
          at,
          operator: OPERATORS.get(parts[0].name) ?? this.source(parts[0]),
          of: this.expression(parts[1]),
        };
      case "BinaryExpression":
        return this.binary(node, parts);
      case "ConditionalExpression":
        return {
          kind: "choice",
          at,
          test: this.expression(parts[2]),
          left: this.expression(parts[0]),
          right: this.expression(parts[4]),
        };
      case "NamedExpression":
        return {
          kind: "assign",
          at,
          operator: "",
          left: this.expression(parts[0]),
          right: this.expression(parts[2]),
        };
      case "LambdaExpression":
        return {
          kind: "function",
          at,
          routine: this.routine("lambda", node, {
            kind: "return",
            at,
            of: this.expression(parts[parts.length - 1]),
          }),
        };
      default:
        return this.unfollowable(node);
    }
  }

  private binary(node: SyntaxNode, parts: readonly SyntaxNode[]): Expression {
    const at = this.at(node);
    const written = parts
      .slice(1, -1)
      .map((part) => this.source(part))
      .join(" ");
    const operator = OPERATORS.get(written) ?? written;
    const left = this.expression(parts[0]);
    const right = this.expression(parts[parts.length - 1]);
    if (operator === "not in")
      return { kind: "unary", at, operator: "!", of: { kind: "binary", at, operator: "in", left, right } };
    if (
      parts[0].name !== node.name ||
      left.kind !== "binary" ||
      !COMPARISON.test(operator) ||
      !COMPARISON.test(left.operator)
    )
      return { kind: "binary", at, operator, left, right };
    // As in 0 < a < 9.
    return {
      kind: "binary",
      at,
      operator: "&&",
      left,
      right: { kind: "binary", at, operator, left: left.right, right },
    };
  }

  private member(node: SyntaxNode, parts: readonly SyntaxNode[]): Expression {
    const at = this.at(node);
    const of = this.expression(parts[0]);
    if (parts[1].name === ".") return { kind: "member", at, of, name: this.source(parts[2]) };
    const subscript = (
      parts[1].name === "[" ? parts.slice(2, -1) : childrenOf(parts[1]).slice(1, -1)
    ).flatMap((part) => (part.name === "Slice" ? childrenOf(part) : part));
    const bounds = split(subscript, ":");
    if (bounds.length === 1) return { kind: "index", at, of, index: this.tuple(subscript, node) };
    return {
      kind: "slice",
      at,
      of,
      bounds: bounds.map((bound) => (bound.length > 0 ? this.tuple(bound, node) : null)),
    };
  }

  private string(node: SyntaxNode): Expression {
    const at = this.at(node);
    const [opening, prefix, quotes] = /^(\w*)("""|'''|.)/.exec(this.source(node)) ?? ["", "", ""];
    const piece = (from: number, to: number): Expression => {
      const text = this.source({ from, to });
      return { kind: "constant", at, value: /r/i.test(prefix) ? text : unescaped(text) };
    };
    const items: Expression[] = [];
    let from = node.from + opening.length;
    for (const field of node.getChildren("FormatReplacement")) {
      const parts = childrenOf(field);
      const value = this.expression(parts[1] ?? field);
      items.push(
        piece(from, field.from),
        parts.length > 3 ? { kind: "name", at, name: this.source(field) } : value,
      );
      from = field.to;
    }
    const last = piece(from, node.to - quotes.length);
    return items.length === 0 ? last : { kind: "format", at, items: [...items, last] };
  }
}
