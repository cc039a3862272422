/** Which way to go where an input, or anything else that is not known, decides. */
import { type Expression, nodesOf, type Program, type Routine, type Statement } from "./tree.js";

interface Effects {
  readonly sounds: boolean;
  /** It leaves, or waits for ever. */
  readonly leaves: boolean;
  /** It may change a variable, or take time. */
  readonly matters: boolean;
}

export function calledName(node: Expression | Statement): string | null {
  if (node.kind !== "call" && node.kind !== "assign") return null;
  const target = node.kind === "call" ? node.of : node.left;
  if (target?.kind === "member" || (target?.kind === "name" && node.kind === "call")) return target.name;
  return null;
}

/** Looks ahead into a branch without following it. */
export class BranchEffects {
  private readonly routines = new Map<string, Routine[]>();
  private readonly known = new Map<unknown, Effects>();

  constructor(
    { body }: Program,
    private readonly isSoundCall: (name: string) => boolean,
  ) {
    this.learn(body);
  }

  learn(body: readonly Statement[]): void {
    for (const node of nodesOf(body))
      if (node.kind === "define")
        this.routines.set(
          node.routine.name,
          [...(this.routines.get(node.routine.name) ?? []), node.routine].slice(-8),
        );
  }

  effectsOf(branch: unknown): Effects {
    const known = this.known.get(branch);
    if (known) return known;
    // A function that calls itself adds nothing by that.
    const effects = { sounds: false, leaves: false, matters: false };
    this.known.set(branch, effects);
    for (const node of nodesOf(branch)) {
      const name = calledName(node) ?? "";
      const called = (this.routines.get(name) ?? []).map(({ body }) => this.effectsOf(body));
      effects.sounds ||= called.length > 0 ? called.some(({ sounds }) => sounds) : this.isSoundCall(name);
      effects.leaves ||=
        /^(return|break|continue|raise)$/.test(node.kind) ||
        name === "exit" ||
        (node.kind === "loop" && (node.test?.kind ?? "constant") === "constant");
      effects.matters ||=
        node.kind === "assign" || /delay|sleep/i.test(name) || called.some(({ matters }) => matters);
    }
    return effects;
  }
}

/** One try at a program's inputs. Quiet branches, such as one that sets `playing`, are each tried in turn. */
export class Presses {
  /** In the order in which they were met. */
  readonly quietBranches: unknown[] = [];

  constructor(private readonly pressed: number | "none" | "all") {}

  isPressed(branch: unknown): boolean {
    if (!this.quietBranches.includes(branch)) this.quietBranches.push(branch);
    return this.pressed === "all" || this.pressed === this.quietBranches.indexOf(branch);
  }
}
