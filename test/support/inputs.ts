/** Levels that a test puts on input pins. */
export class Inputs extends Map<number, number> {
  constructor(private readonly onChange: (pin: number) => void) {
    super();
  }

  override set(pin: number, level: number) {
    super.set(pin, level);
    this.onChange(pin);
    return this;
  }
}
