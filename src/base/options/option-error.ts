/** An option is wrong or missing. */
export class OptionError extends Error {
  override readonly name: string = "OptionError";

  constructor(
    message: string,
    readonly hint: string | null = null,
  ) {
    super(message);
  }
}
