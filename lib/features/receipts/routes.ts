export const receiptRoutes: never[] = [];
