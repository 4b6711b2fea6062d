const words = new Intl.DateTimeFormat("en", { month: "long", year: "numeric", timeZone: "UTC" });

export const monthName = (month: string) => words.format(new Date(`${month}-01T00:00:00Z`));
