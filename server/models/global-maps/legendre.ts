export * from '../../../shared/legendre.js';
