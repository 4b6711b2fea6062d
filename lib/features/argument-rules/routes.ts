export const argumentRuleRoutes: never[] = [];
