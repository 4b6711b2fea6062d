export const policyRoutes: never[] = [];
