package laborflow.bench;

/** Something counted at a firm on a day. Only a move has a target. */
record Effect(Kind kind, int day, Id firm, Id target) {
  enum Kind { HIRE, LISTED, SEPARATION, SEARCH_START, SEARCH_END, EXIT, MOVE }

  private static final Kind[] KINDS = Kind.values();

  Effect(Kind kind, int day, Id firm) {
    this(kind, day, firm, Id.NONE);
  }

  Output write(Output out) {
    out.number(kind.ordinal()).number(day).id(firm);
    return kind == Kind.MOVE ? out.id(target) : out;
  }

  static Effect read(Input in) {
    Kind kind = KINDS[in.number()];
    return new Effect(kind, in.number(), in.id(), kind == Kind.MOVE ? in.id() : Id.NONE);
  }
}
